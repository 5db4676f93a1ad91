"""Points on the Earth, compared by distance."""

import math
import re
from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import lru_cache
from itertools import product, starmap
from typing import NamedTuple, TypeVar

from linker.compare.text import fold
from linker.compare.types.base import Level, ValueType
from linker.compare.values import parse_number

K = TypeVar("K")

_NUMBER = r"\d+(?:[.,]\d+)?"
# "O" is east in German and Dutch, and west in the Romance languages.
_ANGLE = re.compile(
    rf"([NSEWO])?\s*([-+−]?{_NUMBER})\s*(?:[°º˚:d]|deg)?\s*"
    rf"(?:({_NUMBER})\s*['′’´:m]?\s*(?:({_NUMBER})\s*(?:''|′′|’’|[\"″”s])?)?)?\s*([NSEWO])?"
)
_SIGNED = r"[-+−]?\d{1,3}[.,]\d+"
_PAIRS = (
    re.compile(r"([^NS].{0,30}?[NS])[ ,;/]*(.{1,30})"),
    re.compile(r"([NS].{1,30}?)[ ,;/]+([EWO].{1,30})"),
    re.compile(rf"({_SIGNED})°?(?:\s*[;/|]\s*|,?\s+)({_SIGNED})°?"),
    re.compile(r"([-+−]?\d{1,3}\.\d+)°?,([-+−]?\d{1,3}\.\d+)°?"),
    re.compile(r"([-+−]?\d+°[^°]*?)[ ,;/]+([-+−]?\d+°[^°]*)"),
    re.compile(rf"lat\w*\W+?({_SIGNED})\W+l(?:on|ng)\w*\W+?({_SIGNED})\W*", re.IGNORECASE),
)
# A geo URI, or the address of a map.
_IN_ADDRESS = re.compile(r"(?:^geo:|/@|[?&](?:q|ll)=)(-?\d+\.\d+),(-?\d+\.\d+)")
# WKT and GeoJSON put the longitude first.
_IN_GEOMETRY = re.compile(
    r"(?:\bPOINT\s*Z?M?\s*\(|\"coordinates\":\s*\[)\s*([-+\d.e]+)[\s,]+([-+\d.e]+)", re.IGNORECASE
)
_LATITUDE = re.compile(
    r"\b(decimal|geo|gps)?(lat|latitud[eo]?|latitudine|breite(ngrad)?|breedte(graad)?|breddgrad"
    r"|szerokosc|shirota|y ?coord\w*|coord\w* y)(dd?|deg)?\b|^(point )?y$"
)
_LONGITUDE = re.compile(
    r"\b(decimal|geo|gps)?(lon|lng|long|longitud[eo]?|longitudine|lae?nge(ngrad)?|lengte(graad)?"
    r"|langdgrad|dlugosc|dolgota|x ?coord\w*|coord\w* x)(dd?|deg)?\b|^(point )?x$"
)
_BETWEEN_WORDS = re.compile(r"(?<=[a-z])(?=[A-Z\d])")
_VAGUE_HEADERS = ("y", "breite", "breedte", "szerokosc")
_PRECISE = re.compile(r"[.,]\d{3}|°")
_LONGEST = 200
_EARTH_KILOMETRES = 6371
_KILOMETRES = (0.5, 2, 8, 30, 150)


class Point(NamedTuple):
    latitude: float
    longitude: float
    # Whether the longitude may as well be west as east.
    either_side: bool = False

    @property
    def readings(self) -> list["Point"]:
        return [self, Point(self.latitude, -self.longitude)] if self.either_side else [self]

    def __str__(self) -> str:
        if self.either_side:
            side = "S" if self.latitude < 0 else "N"
            return f"{abs(self.latitude):.6f} {side}, {self.longitude:.6f} O"
        return f"{self.latitude:.6f}, {self.longitude:.6f}"


class Places(ValueType[Point]):
    name = "place"
    levels = (
        Level("within 500 m", 0.6, 0.0005),
        Level("within 2 km", 0.24, 0.002),
        Level("within 8 km", 0.11, 0.008),
        Level("within 30 km", 0.04, 0.03),
        Level("within 150 km", 0.008, 0.11, contradicts=True),
        Level("far apart", 0.001, 0.85, contradicts=True),
    )
    agreeing = 3

    def _read(self, text: str) -> Point | None:
        if len(text) > _LONGEST:
            return None
        if found := _IN_GEOMETRY.search(text):
            return point_at(found[2], found[1])
        found = _IN_ADDRESS.search(text) or _pair(text)
        return point_at(found[1], found[2]) if found else None

    def level(self, ours: Point, theirs: Point, scale: float = 1.0) -> int:
        distances = starmap(kilometres, product(ours.readings, theirs.readings))
        return bisect_left(_KILOMETRES, min(distances))

    def marks(self, value: Point) -> Iterable[Hashable]:
        return [(round(each.latitude), round(each.longitude)) for each in value.readings]


class ReversedPlaces(Places):
    """Two bare numbers do not say which is which, so the target must."""

    name = "place, longitude first"

    def _read(self, text: str) -> Point | None:
        found = _pair(text) if not any(map(str.isalpha, text)) else None
        return point_at(found[2], found[1]) if found else None

    def read_target(self, text: str) -> Point | None:
        return PLACE.read(text)


@lru_cache(maxsize=1 << 12)
def is_latitude(header: str) -> bool:
    return bool(_LATITUDE.search(_words(header)))


@lru_cache(maxsize=1 << 12)
def is_longitude(header: str) -> bool:
    return bool(_LONGITUDE.search(_words(header))) and "name" not in header.lower()


def point_in(cells: Mapping[K, str], header: Callable[[K], str]) -> tuple[Point, K, K] | None:
    """The point that two of the cells make up, with the keys of its latitude and longitude."""
    latitudes = [key for key in cells if is_latitude(header(key))]
    longitudes = [key for key in cells if is_longitude(header(key))]
    for north, east in product(latitudes, longitudes):
        # Such headings also stand over a width and a length, or over any two numbers.
        is_vague = _words(header(north)) in _VAGUE_HEADERS
        if is_vague and not _PRECISE.search(cells[north]) and not _PRECISE.search(cells[east]):
            continue
        if north != east and (point := point_at(cells[north], cells[east])):
            return point, north, east
    return None


def point_at(latitude: str, longitude: str) -> Point | None:
    north, east = _degrees(latitude), _degrees(longitude)
    # A table writes 0, 0 for a place that nobody has found.
    if north is None or east is None or abs(north) > 90 or abs(east) > 180 or north == east == 0:
        return None
    return Point(north, east, "O" in longitude)


def kilometres(a: Point, b: Point) -> float:
    north = math.sin(math.radians(a.latitude - b.latitude) / 2)
    east = math.sin(math.radians(a.longitude - b.longitude) / 2)
    narrowing = math.cos(math.radians(a.latitude)) * math.cos(math.radians(b.latitude))
    return 2 * _EARTH_KILOMETRES * math.asin(min(math.sqrt(north**2 + narrowing * east**2), 1))


def _pair(text: str) -> re.Match[str] | None:
    text = text.strip('()[]{}" ' if text.startswith(("(", "[", "{")) else " ")
    return next(filter(None, (pattern.fullmatch(text) for pattern in _PAIRS)), None)


def _words(header: str) -> str:
    return fold(_BETWEEN_WORDS.sub(" ", header))


def _degrees(text: str) -> float | None:
    # No angle has thousands, so a comma is a decimal one.
    if (number := parse_number(text.replace(",", "."))) is not None:
        return number
    angle = _ANGLE.fullmatch(text.strip()) if len(text) <= 30 else None
    if not angle:
        return None
    before, degrees, minutes, seconds, after = (
        part.replace(",", ".").replace("−", "-") for part in angle.groups("")
    )
    size = abs(float(degrees)) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if degrees.startswith("-") or before + after in ("S", "W") else size


PLACE, REVERSED_PLACE = Places(), ReversedPlaces()
