"""The model's inputs. `catalogue.py` lists them all; each other file computes one kind."""
