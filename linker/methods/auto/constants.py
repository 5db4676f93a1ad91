"""The numbers that shape the default method's decisions, by stage.

Each was set by the reasoning in its comment, with the benchmarks in view, and none for one task.
Where a comment says "tried", the benchmarks were also run with other values or without the rule.
The priors of the evidence are in `features.py`, and those of each type of value with that type.
A mere bound on time or memory stays beside its code.
"""

# ---- Used at every stage

# A pair that is believed this much is a link that others may build on.
SURE = 0.9
# Fewer convincing pairs teach no weights: training on them would invent matches.
FEWEST_EXAMPLES = 10
# In log-odds: what other evidence must add to a name to bear it out.
CORROBORATION = 3.0
# The share of a job's sources that are expected to have a match.
MATCH_RATE = 0.7
# The same for names that someone looks up.
LOOK_UP_RATE = 0.85

# ---- Retrieval

# A source whose best candidate is believed less is searched for further.
CONVINCED = 0.8
# Each source is also compared with this many of the others' candidates.
SIMILAR_DESCRIPTIONS = 4
# Widening scores all pairs again, so it must link this share to be repeated.
PAYING_SHARE = 0.02
# The candidates that a source gains from its neighbours' matches.
SUGGESTIONS = 3

# ---- Comparing names

# Shared words of this many letters are as likely by chance as the rates assume.
USUAL_LETTERS = 11
# Chance agreement falls with the number of letters, to this power.
LENGTH_POWER = 1.5
# In log-odds: the most that a short name loses.
LEAST_FOR_LENGTH = -1.2
# In log-odds: the most that a long name gains.
MOST_FOR_LENGTH = 1.8
# The lower this is, the more one chance bearer of a name foretells another. Tried.
EVENNESS = 0.5
# The weight, from 0 to 1, of a word that names the candidate's class. Tried.
CLASS_WORD = 0.3
# A word that the target adds to this many rows' names is a word of their kind,
FEWEST_ADDING = 3
# if they are also this share of the rows. Both tried.
SHARE_ADDING = 0.025
# In log-odds: the most that a loose name loses to the next closer level. Tried.
STEEPEST_STEP = 2.5
# An agreeing value counts extra as far as its rarest word weighs more than this.
USUAL_WORD = 0.45
# Among namesakes, the chance of being meant grows with prominence to this power.
PROMINENCE_POWER = 0.7
# A wiki gives the title with no qualifier to a bearer that is meant so much oftener.
UNQUALIFIED = 3.0

# ---- Aligning paths

# A pair is used from this belief up, which is low since namesakes share theirs.
PLAUSIBLE = 0.1
# Two paths must agree in this many pairs,
FEWEST_AGREEING = 2
# in this share of all the pairs,
LEAST_SHARE_AGREEING = 0.01
# and in this share of those that have both, beyond chance.
LEAST_RATE_AGREEING = 0.2
# Agreement this many times as frequent as chance is no accident.
TIMES_CHANCE = 5
# A further path joins a field if it agrees this often, beside the best one.
BESIDE_THE_BEST = 0.1
# The cosine from which the evidence of two fields is taken to be the same.
ECHO = 0.9
# In log-odds: the most that one common value is worth beside an unlike name.
WORTH_OF_A_COINCIDENCE = 2.0

# ---- Looking up, with fields that no job has weighed

# The share that each text after the best keeps: a region follows from its town. Tried.
FURTHER_TEXT = 0.5

# ---- Estimating rates

# The prior match rate counts as this many of the job's own sources.
ROWS_FOR_MATCH_RATE = 4
# So do the prior rates of names,
ROWS_FOR_NAMES = 12
# and a field's count as this many pairs.
PAIRS_FOR_FIELDS = 5
# However well a job has gone, this share of its sources may have no match,
LEAST_UNMATCHED = 0.03
# and this share of the targets may belong to no source.
LEAST_FREE = 0.03
# A field in which fewer of the matches agree is noisy: it may contradict a match.
NOISY = 0.45
# From this share it is reliable: a pair that contradicts it teaches nothing.
RELIABLE = 0.7
# How far a loose name with nothing else for it counts as a match. Tried.
LOOSE_TRUST = 0.5
# So many exact matches must show what chance does, before loose names are judged by it.
FEWEST_CONTROLS = 8
# However tidy the other rows, a usual way to write a name keeps this share. Tried.
LEAST_OF_THE_PRIOR = 0.3

# ---- Finding the kind of thing

# Fewer matches have no kind: that is three good ones, as five rows give.
FEWEST_FOR_A_KIND = 2.5
# A trait needs two good matches,
FEWEST_WITH_A_TRAIT = 1.8
# and this share of all.
LEAST_SHARE_WITH_A_TRAIT = 0.05
# A class that this share of the typed matches have is the table's kind.
MAJORITY = 0.6
# Until this many strangers have been seen,
IMAGINED_STRANGERS = 5
# they are taken to have the matches' traits this often.
IMAGINED_LIKENESS = 0.6
# At least this share of strangers have any trait,
LEAST_TRAIT_BY_CHANCE = 0.08
# and at most this share: a target holds more kinds than have turned up.
MOST_TRAIT_BY_CHANCE = 0.7
# The matches that are expected to lack even a trait that all others have.
EXCEPTIONS = 0.15
# In log-odds: the most that a wrong kind loses,
WORST_FOR_A_KIND = -7.0
# and a missing one, since any large graph has forgotten some classes.
WORST_UNTYPED = -4.0
# The most that having some class gains, since strangers have one too.
MOST_FOR_A_CLASS = 1.0
# A kind that explains this share of the names with a bearer is chance,
DOUBTFUL_KIND = 0.3
# and from this share it counts in full.
CERTAIN_KIND = 0.6
# So many namesakes with no class in common are mostly chance (tried),
MANY_MATCHES = 8
# and each loses this much, in log-odds.
OF_ALL_KINDS = -1.5
# If more of the matches are of a wholly other kind, the table lists several kinds.
MOST_FOREIGN = 0.25
# Otherwise such a match teaches this share of what others do.
TRUST_IN_FOREIGN = 0.3
# A value, such as one country, is the table's if this many matches have it,
FEWEST_WITH_A_VALUE = 1.5
# and this share of them.
LEAST_SHARE_WITH_A_VALUE = 0.2
# Strangers are taken to have it as often, until this many have been seen,
STRANGERS_FOR_VALUES = 4
# and always to have it at least this often.
LEAST_VALUE_BY_CHANCE = 0.05
# In log-odds: the most that a candidate with none of these values loses.
WORST_FOR_VALUES = -1.0

# ---- Training

# Odds are raised to this power to become labels, so that faint beliefs cannot grow.
SHARPNESS = 1.25
# The most rounds of estimating rates, and of training on a table. Tried.
MOST_ROUNDS = 10
# The most rounds of training on a graph. Tried.
MOST_TRAINING_ROUNDS = 40
# Learning stops when a round moves less than this share of the matches,
CONVERGED = 0.01
# and adds less than this share. Tried.
STILL_GROWING = 0.005
# A judgement that the model gave less chance than this teaches no weight.
UNFORESEEN = 0.01
# In the fit, a pair that a person has judged counts as this many others.
TRUST_IN_PEOPLE = 5.0
# The odds that are left to a pair whose target is linked already.
TAKEN_ODDS = 0.01
# Twice as alike as any rival. One in fifty sources with no match has such a winner.
CLEAR_MARGIN = 0.5
# Clear winners become examples if over this share of the unconvinced have one.
MOST_WINNERS_BY_CHANCE = 0.1
# Across languages, this margin is enough
MARGIN_WITH_VALUES = 0.25
# with so many values in common. Two may be a town and its county.
FEWEST_SHARED_VALUES = 3

# ---- Doubt, in log-odds

# A field that counts this much against a pair contradicts it. A noisy one never does.
CONTRADICTION = -4.5
# Beside a contradiction, a name and the prior give no more than this.
MOST_FOR_A_NAME = 3.5
# A kind that loses this much is an unusual one.
MISFIT = 0.5
# The most for a loose name or an unusual kind that nothing bears out: 0.92, so not sure.
MOST_UNSUPPORTED = 2.5
# The same for an unlike name or a wholly other kind: 0.33, so it goes to review.
MOST_FOR_A_STRANGER = -0.7
# What names lose that each have a telling word of their own. Tried.
KINSHIP = 0.6

# ---- What the run says

# Duplicates are a habit of the data if this share of the matches have one.
HABIT = 0.08
# Candidates that are each believed this much, and agree in a value, may be duplicates.
SHARED_BELIEF = 0.15
# With a smaller share of the sources matched, the target is said to lack their kind.
HARDLY_ANY = 0.08
