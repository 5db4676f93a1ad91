"""Invented people, described twice: in two vocabularies, with slips, gaps and namesakes.

Person n is the same on every call, so a source and a target overlap where their ranges do.
"""

import random

SOURCE, TARGET = "http://example.org/register/", "http://example.org/world/"
PERSON = SOURCE + "Person"
_LABEL, _TYPE = (
    "<http://www.w3.org/2000/01/rdf-schema#label>",
    "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>",
)
_XSD = "http://www.w3.org/2001/XMLSchema#"
_SYLLABLES = [
    start + end for start in "bdfghklmnprstvz" for end in ("a", "e", "i", "o", "u", "an", "or")
]
_TOWNS = 400


def word(number, syllables):
    return "".join(random.Random(number * 7 + syllables).choices(_SYLLABLES, k=syllables)).title()


def person(number):
    # Every fortieth person bears the name of the one before.
    names = random.Random(number - (number % 40 == 1))
    own = random.Random(-number - 1)
    return {
        "name": f"{word(names.randrange(3000), 2)} {word(names.randrange(500_000), 3)}",
        "born": f"{own.randint(1900, 2005)}-{own.randint(1, 12):02}-{own.randint(1, 28):02}",
        "town": own.randrange(_TOWNS),
        "height": round(own.uniform(1.5, 2.0), 3),
    }


def source_lines(numbers, base=SOURCE):
    for number in numbers:
        known, slips = person(number), random.Random(number + 0.5)
        name, chance = known["name"], slips.random()
        if chance < 0.1:
            at = slips.randrange(1, len(name))
            name = name[:at] + slips.choice("aeiou") + name[at + 1 :]
        elif chance < 0.2:
            name = name.upper()
        subject = f"<{base}p{number}>"
        yield f"{subject} {_TYPE} <{PERSON}> .\n"
        yield f'{subject} <{SOURCE}fullName> "{name}" .\n'
        yield f'{subject} <{SOURCE}town> "{word(known["town"], 4)}" .\n'
        if slips.random() < 0.9:
            yield f'{subject} <{SOURCE}dateOfBirth> "{known["born"]}" .\n'
        if slips.random() < 0.5:
            yield f'{subject} <{SOURCE}metres> "{known["height"]:.2f}" .\n'


def target_lines(numbers):
    for town in range(_TOWNS):
        yield f'<{TARGET}t{town}> {_LABEL} "{word(town, 4)}"@en .\n'
    for number in numbers:
        known, subject = person(number), f"<{TARGET}Q{number}>"
        yield f"{subject} {_TYPE} <{TARGET}Human> .\n"
        yield f'{subject} {_LABEL} "{known["name"]}"@en .\n'
        yield f"{subject} <{TARGET}birthPlace> <{TARGET}t{known['town']}> .\n"
        yield f'{subject} <{TARGET}born> "{known["born"]}"^^<{_XSD}date> .\n'
        yield f'{subject} <{TARGET}height> "{known["height"]}"^^<{_XSD}double> .\n'


def gold(numbers):
    return {(f"{SOURCE}p{number}", f"{TARGET}Q{number}") for number in numbers}


def written(path, lines):
    with path.open("w", encoding="utf-8") as stream:
        stream.writelines(lines)
    return path
