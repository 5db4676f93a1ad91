"""Mark the bad terms of Turtle and its kin, so that a parser loses only their triples."""

import re
from pathlib import Path

BAD = "urn:linker:bad-term"

TOKEN = re.compile(
    r"""\#[^\r\n]* | \\. | (?<!<)<(?!<)(?P<iri>[^>\r\n]*)>
    | (?P<string> \"\"\"(?:[^"\\]|\\.|"(?!""))*+\"\"\" | '''(?:[^'\\]|\\.|'(?!''))*+'''
                | "(?:[^"\\\r\n]|\\.)*+" | '(?:[^'\\\r\n]|\\.)*+' )
      (?: @(?P<language>[^\s,;.\])}]*) | \^\^(?:<(?P<datatype>[^>\r\n]*)>|[\w-]*:[\w-]*) )?""",
    re.VERBOSE | re.DOTALL,
)
_CODE_POINT = r"\\u(?![dD][89a-fA-F])[0-9a-fA-F]{4}|\\U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}"
_IRI = re.compile(rf'(?:[^\x00-\x20<>"{{}}|^`\\]|{_CODE_POINT})*+')
_STRING = re.compile(rf"""(?:[^\\]|\\[tbnrf"'\\]|{_CODE_POINT})*+""")
_LANGUAGE = re.compile(r"[A-Za-z]+(--?[A-Za-z0-9]+)*")
_SURROGATES = re.compile(r"\\u([dD][89abAB][0-9a-fA-F]{2})\\u([dD][c-fC-F][0-9a-fA-F]{2})")
# In a line, the literal runs to the last quote, so that stray quotes inside it are seen as its own.
_LINE = re.compile(r'(\S+\s+<[^>]*>\s+)"(.*)"((?:@\S*|\^\^<[^>]*>)?(?:\s+<[^>]*>)?\s*\.\s*)')
_LINE_TEXT = re.compile(r'(?:[^"\\]|\\.)*+')


def repaired(path: Path, copy: Path, *, by_line: bool) -> str:
    """Write a copy in which each bad term is the IRI `BAD`, and describe the first of them."""
    flaws: list[str] = []

    def flaw(text: str, line: int) -> str:
        if not flaws:
            flaws.append(f"{text.strip()[:120]}, on line {line}")
        return f"<{BAD}>" + "\n" * text.count("\n")

    def mend(text: str, first_line: int) -> str:
        def token(match: re.Match[str]) -> str:
            if _is_sound(match):
                return match[0]
            return flaw(match[0], 0 if flaws else first_line + text.count("\n", 0, match.start()))

        # Java writes a character beyond the basic plane as two escapes.
        text = _SURROGATES.sub(_joined, text)
        if by_line and (line := _LINE.fullmatch(text)) and not _LINE_TEXT.fullmatch(line[2]):
            return f"<{BAD}> <{BAD}> {flaw(line[2], first_line)} .\n"
        return TOKEN.sub(token, text)

    with path.open(encoding="utf-8") as reader, copy.open("w", encoding="utf-8") as writer:
        pieces = reader if by_line else [reader.read()]
        writer.writelines(mend(text, number) for number, text in enumerate(pieces, 1))
    return flaws[0] if flaws else ""


def _is_sound(token: re.Match[str]) -> bool:
    checks = {"iri": _IRI, "datatype": _IRI, "string": _STRING, "language": _LANGUAGE}
    return all(token[part] is None or rule.fullmatch(token[part]) for part, rule in checks.items())


def _joined(pair: re.Match[str]) -> str:
    return bytes.fromhex(pair[1] + pair[2]).decode("utf-16-be")
