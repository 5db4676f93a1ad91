"""The forms in which an identifier is looked up: the usual ones, and the target's own."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from linker.compare.types.dates import DATE
from linker.compare.types.identifiers import IDENTIFIER, one_of_each_shape, url_forms, written_like
from linker.model import Description, Literal, Path, Term, is_writable, text_of

_MOST_SHAPES_OF_A_PATH, _MOST_SHAPES = 3, 12


def identifier_forms(text: str, examples: Sequence[str] = ()) -> list[Term]:
    """As a text, and as an IRI too if it is an address."""
    alike = list(filter(None, (written_like(text, example) for example in examples)))
    forms: list[Term] = [*map(Literal, dict.fromkeys([*IDENTIFIER.forms(text), *alike]))]
    addresses = [each for each in alike if "://" in each]
    if "://" in text:
        addresses += url_forms(text)
    return [*forms, *filter(is_writable, dict.fromkeys(addresses))]


def identifier_examples(targets: Iterable[Description], only: Path = ()) -> tuple[str, ...]:
    """An identifier of each shape that the targets have, on any path of theirs or on `only`."""
    texts: dict[Path, list[str]] = defaultdict(list)
    for target in targets:
        for path, terms in target.values.items():
            is_own = len(path) == 1 and not path[0].startswith("^")
            if path == only or (is_own and not only):
                texts[path] += map(text_of, terms)
    examples = []
    for found in sorted(texts.values(), key=lambda found: -len(set(found))):
        if IDENTIFIER.fits(found, 0.5) and not DATE.fits(found, 0.9):
            examples += one_of_each_shape(found)[:_MOST_SHAPES_OF_A_PATH]
    return tuple(examples[:_MOST_SHAPES])
