"""Invented data in Wikidata's shape, and stand-ins for its two ways of searching names."""

import json
import random
import re
from dataclasses import dataclass, field, replace
from urllib.parse import urlencode

from anyascii import anyascii

from tests.support.proxy import Reply

ENTITY = "http://www.wikidata.org/entity/"
SETTLEMENT, TOWN, VILLAGE, FILM, COUNTRY = "Q486972", "Q3957", "Q532", "Q11424", "Q6256"
DISAMBIGUATION, FAMILY_NAME = "Q4167410", "Q101352"
# No job in the tests wants these, so no answer should hold them.
OTHER_LANGUAGES = ("ar", "cs", "el", "es", "fi", "he", "hu", "ja", "ko", "pl", "ru", "sv", "uk")

_PREFIXES = f"""@prefix wd: <{ENTITY}> . @prefix wds: <{ENTITY}statement/> .
@prefix wdt: <http://www.wikidata.org/prop/direct/> . @prefix p: <http://www.wikidata.org/prop/> .
@prefix ps: <http://www.wikidata.org/prop/statement/> .
@prefix wikibase: <http://wikiba.se/ontology#> . @prefix schema: <http://schema.org/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix geo: <http://www.opengis.net/ont/geosparql#> .
"""
_SYLLABLES = re.findall("...", "barbelcordanelmfengarholistkellormarnorostpenrudsaltorulmvenwic")
_BRIDGE = re.compile(
    r'SERVICE <http://wikiba.se/ontology#mwapi> \{.*?API/search> (?P<text>"(?:[^"\\]|\\.)*")'
    r'.*?API/language> "(?P<language>[^"]*)".*?API/limit> (?P<limit>\d+).*?\}',
    re.DOTALL,
)


@dataclass
class Item:
    id: str
    name: str
    # Property to value, in Turtle.
    claims: dict = field(default_factory=dict)
    language: str = "en"
    aliases: tuple = ()
    sitelinks: int = 1

    @property
    def iri(self):
        return ENTITY + self.id

    def turtle(self):
        said = [f"rdfs:label {json.dumps(self.name, ensure_ascii=False)}@{self.language}"]
        said += [f'skos:altLabel "{alias}"@en' for alias in self.aliases]
        for tag in OTHER_LANGUAGES:
            said += [f'rdfs:label "{tag} {self.id}"@{tag}', f'schema:description "{tag}"@{tag}']
        said += [f"wikibase:sitelinks {self.sitelinks}", "schema:version 7"]
        around = []
        for claim, value in self.claims.items():
            node = f"wds:{self.id}-{claim}"
            said += [f"wdt:{claim} {value}", f"p:{claim} {node}"]
            around += [f"{node} ps:{claim} {value} ; wikibase:rank wikibase:NormalRank ."]
        for tag in ("en", *OTHER_LANGUAGES)[: self.sitelinks]:
            page = f"<https://{tag}.wikipedia.org/wiki/{self.id}> a schema:Article"
            around += [f'{page} ; schema:about wd:{self.id} ; schema:name "{self.name}"@{tag} .']
        return "\n".join([f"wd:{self.id} {' ; '.join(said)} .", *around])


@dataclass
class Place:
    item: Item
    country: str
    population: int
    latitude: float
    longitude: float


class World:
    """Towns and villages, each with a namesake: another place, a film, a surname or a list."""

    def __init__(self, places=60):
        self._random = random.Random(7)
        self.items = [
            Item(SETTLEMENT, "human settlement"),
            Item(TOWN, "town", {"P279": f"wd:{SETTLEMENT}"}),
            Item(VILLAGE, "village", {"P279": f"wd:{SETTLEMENT}"}),
            Item(FILM, "film"),
            Item(COUNTRY, "country"),
            Item(FAMILY_NAME, "family name"),
            Item(DISAMBIGUATION, "Wikimedia disambiguation page"),
        ]
        self._countries = [self._add(self._word() + "ia", P31=f"wd:{COUNTRY}") for _ in range(6)]
        self.places = []
        for number in range(places):
            name = f"{self._word()} on the {self._word()}" if number % 5 == 0 else self._word()
            place = self._place(name, number)
            place.item.language = "mul" if number % 3 == 0 else "en"
            place.item.aliases = (f"Old {self._word()}",)
            self.places.append(place)
            if number % 4 == 0:
                self._place(name, number + 1)
            else:
                kind = (FILM, FAMILY_NAME, DISAMBIGUATION)[number % 4 - 1]
                self._add(name, P31=f"wd:{kind}").sitelinks = 2
        # An item that was merged into another keeps nothing but the way there.
        self.redirects = {"Q999999": self.places[0].item.id}

    def crowd(self, place, bearers):
        """Give a place namesakes, which come before it in a search and in a sorted list."""
        for number in range(bearers - 1):
            other = self._place(place.item.name, number).item
            other.id, other.sitelinks = f"Q{100_000 + len(self.items)}", 1
        place.item.sitelinks = 0

    def turtle(self):
        merged = [f"wd:{old} owl:sameAs wd:{new} ." for old, new in self.redirects.items()]
        return "\n".join([_PREFIXES, *(item.turtle() for item in self.items), *merged])

    def search(self, text, language, limit):
        """Labels and aliases that start with the text: equal ones first, then the best known."""
        wanted, ranked = _folded(text), []
        for item in self.items:
            names = [_folded(name) for name in (item.name, *item.aliases)]
            if language in ("en", "de") and any(name.startswith(wanted) for name in names):
                ranked.append((wanted not in names, -item.sitelinks, item.id))
        return [identifier for *_, identifier in sorted(ranked)[:limit]]

    def api(self, request, _forward):
        """A fault for `proxied` that answers as api.php does, errors under status 200 included."""
        given = request.parameters
        missing = [name for name in ("search", "language") if name not in given]
        if (given.get("action"), given.get("format")) != ("wbsearchentities", "json"):
            return Reply(200, {"Content-Type": "text/html"}, b"<!DOCTYPE html><html>Help</html>")
        if missing or given["language"] not in ("en", "de", *OTHER_LANGUAGES):
            code = "missingparam" if missing else "badvalue"
            return _json({"error": {"code": code, "info": "A parameter is wrong."}})
        found = self.search(given["search"], given["language"], min(int(given.get("limit", 7)), 50))
        hits = [{"id": each, "title": each, "concepturi": ENTITY + each} for each in found]
        return _json({"searchinfo": {"search": given["search"]}, "search": hits, "success": 1})

    def mwapi(self, request, forward):
        """A fault for `proxied` that answers the query service's bridge before a store sees it."""

        def hits(use):
            found = self.search(json.loads(use["text"]), use["language"], int(use["limit"]))
            iris = " ".join(f"<{ENTITY}{each}>" for each in found)
            return f"VALUES ?s {{ {iris} <urn:none> }} FILTER(?s != <urn:none>)"

        query = _BRIDGE.sub(hits, request.query)
        return forward(replace(request, body=urlencode({"query": query}).encode()))

    def _word(self):
        return "".join(self._random.sample(_SYLLABLES, 3)).capitalize()

    def _add(self, name, **claims):
        self.items.append(Item(f"Q{900_000 + len(self.items)}", name, claims))
        return self.items[-1]

    def _place(self, name, number):
        country = self._countries[number % len(self._countries)]
        population = self._random.randrange(200, 90_000)
        latitude, longitude = (round(self._random.uniform(-60, 60), 4) for _ in range(2))
        item = self._add(
            name,
            P31=f"wd:{TOWN if population > 30_000 else VILLAGE}",
            P17=f"wd:{country.id}",
            P1082=f'"+{population}"^^xsd:decimal',
            P625=f'"Point({longitude} {latitude})"^^geo:wktLiteral',
        )
        item.sitelinks = self._random.randrange(1, 10)
        return Place(item, country.name, population, latitude, longitude)


def _folded(text):
    return anyascii(text).lower().strip()


def _json(answer):
    return Reply(200, {"Content-Type": "application/json"}, json.dumps(answer).encode())
