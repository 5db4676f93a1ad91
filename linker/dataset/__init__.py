"""A dataset as the rest of linker sees it: profile, look up, search, describe."""
