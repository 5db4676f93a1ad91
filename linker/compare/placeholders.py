"""Cells that stand where a name or a value is missing."""

import re

from linker.compare.text import fold

_UNKNOWN = re.compile(
    r"|n ?[akdr]|none|null|nil|nan|tb[acd]|missing|blank|no (name|data|title|value)|x{2,}"
    r"|(un|not )(known|named|titled|specified|identified|available|applicable|given|stated)"
    r"( (artist|author|person|name))?"
    r"|anon(ymous)?|various( (artists|authors))?|misc(ellaneous)?|(all )?others?"
    r"|unbekannt|inconnue?|desconocid[oa]|sconosciut[oa]|onbekend|sonstige|autres|otros"
)
_SUM = re.compile(
    r"((grand|sub) ?)?totals?( (all|for|of) .*)?|sum|average|mean|median|overall"
    r"|summe|gesamt|insgesamt|totale|totaal"
)
# What spreadsheets and databases write for a date that nobody entered.
_NO_DATES = ("1900-01-01", "1899-12-30", "1899-12-31", "1970-01-01", "0001-01-01", "9999-12-31")
_UNIT = re.compile(r"[(\[][^()\[\]]{1,12}[)\]]")


def is_missing(value: str) -> bool:
    return value.startswith(_NO_DATES) or bool(_UNKNOWN.fullmatch(fold(value[:40])))


def why_no_thing(name: str) -> str:
    """Why a row of this name stands for no thing, or "" if it may stand for one."""
    if _SUM.fullmatch(fold(name)):
        return f'"{name}" sums up other rows, and is no thing'
    if _UNKNOWN.fullmatch(fold(name)) or _UNIT.fullmatch(name.strip()):
        return f'"{name}" is a placeholder, not a name'
    return ""
