"""Give a column's values the datatypes with which they are published."""

import json
import re
from collections.abc import Sequence

from linker.model import XSD, Literal, Term

_INTEGER = re.compile(r"-?(0|[1-9]\d*)", re.ASCII)
_PADDED = re.compile(r"[+0]\d+", re.ASCII)
_YEAR = re.compile(r"[12]\d{3}", re.ASCII)
_BOOLEANS = ("true", "false")
# Stores keep a whole number in 64 bits. A longer one is a code.
_MOST_DIGITS = 18


def term_from(turtle: str) -> Term:
    """Reads what `linker.files.tables.terms` writes."""
    if turtle.startswith("<"):
        return turtle[1:-1]
    text, end = json.JSONDecoder().raw_decode(turtle)
    return Literal(text, "", turtle[end:].strip("^<>"))


def typed_terms(turtle: Sequence[str], *, are_years: bool) -> list[Term | None]:
    """The reader leaves digits plain, since they may be a code. The whole column shows if so."""
    terms = {each: term_from(each) for each in set(turtle) if each}
    literals = {each: term for each, term in terms.items() if isinstance(term, Literal)}
    plain = {each: term.text for each, term in literals.items() if not term.datatype}
    whole = {each: text for each, text in plain.items() if _INTEGER.fullmatch(text)}
    datatypes = {term.datatype for term in literals.values()}
    has_codes = any(map(_PADDED.fullmatch, plain.values())) or any(
        len(text) > _MOST_DIGITS for text in whole.values()
    )
    if plain and all(text.lower() in _BOOLEANS for text in plain.values()):
        terms |= {each: Literal(text.lower(), "", XSD + "boolean") for each, text in plain.items()}
    elif not has_codes and 2 * (len(plain) - len(whole)) < len(terms):
        for each, text in whole.items():
            if (are_years or XSD + "date" in datatypes) and _YEAR.fullmatch(text):
                terms[each] = Literal(text, "", XSD + "gYear")
            else:
                datatype = XSD + ("decimal" if XSD + "decimal" in datatypes else "integer")
                terms[each] = Literal(text, "", datatype)
    return [terms.get(each) for each in turtle]
