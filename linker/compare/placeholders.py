"""Cells that stand where a name or a value is missing."""

import re
from collections.abc import Collection

from linker.compare.text import fold

# Folded, in English, German, French, Spanish, Portuguese, Italian, Dutch and a few more.
_NOT_KNOWN = (
    r"(un|not )(known|named|titled|specified|identified|available|applicable|given|stated|listed"
    r"|recorded|reported|assigned|attributed|credited|defined|disclosed|classified|found|set)"
    r"|anon(ym(ous|e|us|er)?|im[oa]|iem)?|unbekannte?[rs]?|inconnue?|desconocid[oa]|desconhecid[oa]"
    r"|sconosciut[oa]|ignot[oa]|onbekende?|okand|ukendt|ukjent|nieznan[ya]|neizvest(en|no|nyy)"
)
_SEVERAL = (
    r"various|multiple|several|misc(ellaneous)?|(all )?others?|diverse?|verschiedene|sonstiges?"
    r"|andere|ubrige|autres?|otr[oa]s|outr[oa]s|vari[oa]s|vari|altr[oi]|overige?|ovriga"
)
_WHO = (
    r"artists?|authors?|persons?|names?|makers?|creators?|countries|suppliers?|vendors?|kunstler"
    r"|autor(en|es|i|e)?|verfasser|meister|auteurs?|artist[aei]s?"
)
_UNKNOWN = re.compile(
    rf"(({_WHO}) )?({_NOT_KNOWN}|{_SEVERAL})( ({_WHO}))?"
    r"||n ?[akdr]|n n|k a|s [dln]|o [jo]|none|null|nil|nan|unk|missing|blank|empty|x{2,}"
    r"|tb[acd]|to be (announced|confirmed|determined|decided)|no (name|data|title|value|info\w*)"
    r"|(ohne|keine) (angaben?|titel|namen?)|nicht (bekannt|angegeben)|sans (nom|titre|objet)"
    r"|non (renseigne|precise|disponible|communique|specificato|disponibile)e?"
    r"|(sin|sem|senza) (datos|dados|nombre|nome|titulo|titolo|especificar)|no disponible"
    r"|brak danych|rest of (the )?world"
)
_SUM = re.compile(
    r"((grand|sub|sous|overall) ?)?tota(ls?|le[sn]?|al|ux|lt)"
    r"( (general|generale|geral|(all|for|of) .*|\d+))?|sum|average|mean|median|overall"
    r"|(gesamt|zwischen|end)?summe|gesamt(ergebnis)?|insgesamt|zusammen|durchschnitt|moyenne"
    r"|suma|summa|somme|promedio|razem|ogolem|itogo|vsego|yhteensa"
)
# What spreadsheets and databases write for a date or a number that nobody entered.
_NO_DATES = (
    *("1900-01-00", "1900-01-01", "1899-12-30", "1899-12-31", "1970-01-01"),
    *("0000-00-00", "0001-01-01", "9999-12-31", "00/00/0000", "00.00.0000"),
)
_NO_VALUE = re.compile(r"-9{3,}(\.0+)?|9999|#(REF!|VALUE!|DIV/0!|NAME\?|NUM!|NV|WERT!)")
_CODE = re.compile(r"[A-Z]{2,3}")
_LONGEST = 40
_UNIT = re.compile(r"[(\[][^()\[\]]{1,12}[)\]]")


def is_code_column(cells: Collection[str]) -> bool:
    """Whether "NA" and "ND" would be codes here like the others, and not placeholders."""
    distinct = set(cells)
    codes = [cell for cell in distinct if _CODE.fullmatch(cell) and not is_missing(cell)]
    return bool(codes) and 2 * len(codes) >= len(distinct) - 1


def is_missing(value: str, *, among_codes: bool = False) -> bool:
    if among_codes and _CODE.fullmatch(value):
        return False
    if value.startswith(_NO_DATES) or _NO_VALUE.fullmatch(value):
        return True
    return len(value) <= _LONGEST and bool(_UNKNOWN.fullmatch(fold(value)))


def why_no_thing(name: str) -> str:
    """Why a row of this name stands for no thing, or "" if it may stand for one."""
    if _SUM.fullmatch(fold(name)):
        return f'"{name}" sums up other rows, and is no thing'
    if (is_missing(name) and not name.isdecimal()) or _UNIT.fullmatch(name.strip()):
        return f'"{name}" is a placeholder, not a name'
    return ""
