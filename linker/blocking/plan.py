"""How to find a source's instances in a target. Plain data, so that a state can keep it."""

from dataclasses import dataclass

from linker.model import Path, Term, path_name

# For each of a target's paths, every instance with each of its values.
Pages = dict[Path, list[tuple[str, Term]]]


@dataclass(frozen=True)
class Key:
    source: Path
    target: Path
    # Of the source's values, from 0 (all the same) to 1 (all different).
    entropy: float
    # The share of the anchors whose values are identical, and their mean similarity above chance.
    equal: float
    alike: float
    # For measured numbers: how far apart those of an anchor usually are.
    tolerance: float | None = None
    # An identifier is looked up in each of its usual forms.
    is_identifier: bool = False
    # A few of the target's identifiers, which show how it writes them.
    examples: tuple[str, ...] = ()

    @property
    def worth(self) -> float:
        return self.entropy * self.alike


@dataclass(frozen=True)
class Restriction:
    """A value that every target must have."""

    predicate: str
    value: str


@dataclass(frozen=True)
class Plan:
    # The pair of main names first, if both sides have one; then by worth.
    keys: tuple[Key, ...] = ()
    # A class that nearly all the anchors' targets share.
    target_class: str | None = None
    # Words that are too frequent in names to search by.
    common_words: tuple[str, ...] = ()
    # Columns that hold the target's own identifiers.
    pointers: tuple[Path, ...] = ()
    # What showed no worth on the sample, and so is not fetched for the default method.
    unused: tuple[str, ...] = ()
    # A table has no relations to compare, and its rows have names.
    is_table: bool = False
    restrictions: tuple[Restriction, ...] = ()
    # The user's word on which property a column means.
    mapped: tuple[tuple[Path, str], ...] = ()
    # The languages that the source's names were found in, unless the usual one has them all.
    languages: tuple[str, ...] = ()
    # Columns of short codes, among which "NA" is one more.
    code_columns: tuple[Path, ...] = ()
    # The columns of a wide table that agreed with nothing. They are neither asked nor compared.
    idle_columns: tuple[Path, ...] = ()
    # The target's paths of several steps that hold what some column says.
    ancestors: tuple[Path, ...] = ()
    # The predicates by which the many bearers of a name are told apart.
    narrowing: tuple[str, ...] = ()
    # Another column that might as well name the rows.
    rival_name: tuple[Path, ...] = ()
    # Whether the target tells namesakes apart in their names, as in "Salem, Ohio". If it does not,
    # an exact look-up finds them all.
    has_qualifiers: bool = True

    @property
    def header(self) -> str:
        """That of a table's name column."""
        return " ".join(map(path_name, self.name_paths)) if self.is_table else ""

    @property
    def name_paths(self) -> list[Path]:
        return [key.source for key in self.keys[:1]]
