"""The numbers of RiMOM-IM that are not settings, by stage."""

# Preprocessing. A bound on cost, since values are compared one with another.
MOST_VALUES = 20

# Aligning predicates, which the paper leaves to its user. A pair is aligned if all unique subjects
# but the outliers are this similar on it. Both numbers were set by trial on the benchmarks.
OUTLIERS = 0.15
LEAST_SIMILARITY = 0.5
# A bound on cost: more examples do not move a quantile.
MOST_EXAMPLES = 1000
# In a value of this many words or fewer, a slip of the pen changes half of them.
SHORT_VALUE = 2
# One or two aligned pairs may be joined by two relations by chance.
FEWEST_JOINED = 3

# Blocking. Bounds on cost: a larger block, or a relation with more pairs of ends, adds no pairs.
LARGEST_BLOCK = 25
MOST_NEIGHBOUR_PAIRS = 25

# Scoring. The paper's w''; its w' is 1 for every predicate.
STEEPNESS = 5
# For `usual-similarity`: the least similarity that may count as full, lest noise do so, and that of
# neighbours, which two sides seldom list alike. Set by trial.
LEAST_FULL = 0.1
FULL_JACCARD = 0.25
# For `tie-break`: small enough to leave the order of ExpAgg alone but for near ties.
TIE_BREAK = 0.1

# Iteration. A bound on cost: each round is a batch of requests for neighbours not yet described.
MOST_ROUNDS = 10

# How many candidates that were not aligned are explained, for each source.
MOST_EXPLAINED = 2
