"""The numbers of njuLink that are not settings, by stage."""

# Comparison. Bounds on cost: I-Sub costs up to the cube of the length, and two lists the product
# of theirs.
LONGEST_VALUE = 200
MOST_VALUES = 30

# Training. The paper's number of positives, and of negatives.
POSITIVES = 20
# Positives are sought among this many sources, which bounds the counts asked of the target.
SEARCHED = 200

# Ranking. Sums that differ only by the order of their terms must tie, so that the next feature
# decides.
DIGITS = 9
# How many candidates that were not selected are explained, for each source.
MOST_EXPLAINED = 3
