"""The numbers of SLC that are not settings, by stage. The paper gives none."""

# Anchor-Flood. A bound on cost: each level of a hierarchy is one request.
DEEPEST_HIERARCHY = 8
# Names are alike from the I-Sub score that its authors advise.
ALIKE_NAMES = 0.65
# Whatever they are called, two concepts are alike if this share of their neighbours is aligned.
# One aligned neighbour is not enough: that is true of any two children of an anchor.
ALIKE_STRUCTURE = 0.75
FEWEST_ALIGNED_NEIGHBOURS = 2
# For `value-anchors`: a key of retrieval is an anchor from this similarity. Set by trial.
ALIKE_VALUES = 0.3

# Factors. Bounds on cost: each property of each class is one request to the target.
MOST_CLASSES = 5
MOST_PROPERTIES = 30
SAMPLED_VALUES = 200
MOST_COUNTED = 100_000
# A class with fewer instances says too little of how its values differ.
SMALLEST_CLASS = 20

# Grouping. For `lenient-groups`: a value that fewer instances share is a slip of the pen.
SMALLEST_GROUP = 5

# Clouds. Bounds on cost: I-Sub costs up to the cube of the length, and two lists the product of
# theirs.
LONGEST_VALUE = 200
MOST_VALUES = 10
# For `typed-values`: measures are equal to three digits, as they are where keys are discovered.
SAME_MEASURE = 1e-3
# Section 3.2: a cloud holds the values of the instance, and of those that are directly linked.
DIRECT_PATH = 2

# For `agreeing-properties`: a property stays if it is equal in most of the likeliest pairs, and not
# in nearly all pairs of non-matches. Two hundred sources show that, and bound its cost.
LEAST_AGREEMENT = 0.5
MOST_BY_CHANCE = 0.9
SAMPLED_SOURCES = 200
# Fewer likely pairs than this would let one of them decide.
FEWEST_BELIEVED = 10
