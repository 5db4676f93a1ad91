"""The numbers of SERIMI that are not settings."""

# Section 4.2: longer literals are no keys.
LONGEST_VALUE = 200
# A bound on cost, since two keys are compared value by value.
MOST_VALUES = 20
# So that an entropy which equals the average is not lost to rounding.
ROUNDING = 1e-9
