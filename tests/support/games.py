"""A table of games, whose owner has a name of their own for one platform."""

from tests.support.helpers import saved, turtle

GAMES = [
    "Amber Vault",
    "Copper Skies",
    "Dune Runner",
    "Echo Harbour",
    "Frost Garden",
    "Glass Pilgrim",
    "Hollow Crown",
    "Iron Meadow",
    "Jade Signal",
]
# By the cell.
PLATFORMS = {"Black box": "ps2", "Dreamcast": "dreamcast", "GameCube": "cube"}


def games(folder):
    """Two games are called Twin Rivers, and only their platforms tell them apart."""
    rows = ["title,platform", "Twin Rivers,Black box"]
    lines = [
        ':ps2 a :Console ; rdfs:label "PlayStation 2" .',
        ':dreamcast a :Console ; rdfs:label "Dreamcast" .',
        ':cube a :Console ; rdfs:label "GameCube" .',
        ':twin_ps2 a :Game ; rdfs:label "Twin Rivers" ; :runsOn :ps2 .',
        ':twin_cube a :Game ; rdfs:label "Twin Rivers" ; :runsOn :cube .',
    ]
    for number, title in enumerate(GAMES):
        cell = list(PLATFORMS)[number % len(PLATFORMS)]
        rows.append(f"{title},{cell}")
        lines.append(f':game{number} a :Game ; rdfs:label "{title}" ; :runsOn :{PLATFORMS[cell]} .')
    source = saved(folder / "games.csv", "\n".join(rows))
    return source, turtle(folder / "games.ttl", "\n".join(lines))
