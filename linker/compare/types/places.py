"""Points on the Earth, compared by distance."""

import math
import re
from bisect import bisect_left
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from linker.compare.types.base import Level, ValueType
from linker.compare.values import parse_number, parse_point

_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = (
    rf"([NSEW])?\s*([-+−]?{_NUMBER})\s*(?:[°º:d]|deg)?\s*"
    rf"(?:({_NUMBER})\s*['′’:m]?\s*(?:({_NUMBER})\s*(?:''|′′|[\"″”])?)?)?\s*([NSEW])?"
)
_ONE_ANGLE = re.compile(_ANGLE)
_TWO_ANGLES = re.compile(r"(.{1,30}?[NS]|[NS].{1,30}?(?=[ ,;]+[EW]))[ ,;/]*(.{1,30})")
_LATITUDE = re.compile(r"(^|[^a-z]|decimal|geo)(lat|latitude|latitud|breite)(_?dd?|_?deg)?\b", re.I)
_LONGITUDE = re.compile(
    r"(^|[^a-z]|decimal|geo)(lon|lng|long|longitude|longitud)(_?dd?|_?deg)?\b", re.I
)
_EARTH_KILOMETRES = 6371
_KILOMETRES = (0.5, 2, 8, 30, 150)


class Point(NamedTuple):
    latitude: float
    longitude: float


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
        if point := parse_point(text.strip("()[] ") if text[:1] in "([" else text):
            return Point(*point)
        halves = _TWO_ANGLES.fullmatch(text.strip())
        return point_at(*halves.groups()) if halves else None

    def level(self, ours: Point, theirs: Point, scale: float = 1.0) -> int:
        return bisect_left(_KILOMETRES, kilometres(ours, theirs))

    def marks(self, value: Point) -> Iterable[Hashable]:
        return [(round(value.latitude), round(value.longitude))]


def is_latitude(header: str) -> bool:
    return bool(_LATITUDE.search(header))


def is_longitude(header: str) -> bool:
    return bool(_LONGITUDE.search(header)) and "name" not in header.lower()


def point_at(latitude: str, longitude: str) -> Point | None:
    north, east = _degrees(latitude), _degrees(longitude)
    # A table writes 0, 0 for a place that nobody has found.
    if north is None or east is None or abs(north) > 90 or abs(east) > 180 or north == east == 0:
        return None
    return Point(north, east)


def kilometres(a: Point, b: Point) -> float:
    north = math.sin(math.radians(a.latitude - b.latitude) / 2)
    east = math.sin(math.radians(a.longitude - b.longitude) / 2)
    narrowing = math.cos(math.radians(a.latitude)) * math.cos(math.radians(b.latitude))
    return 2 * _EARTH_KILOMETRES * math.asin(min(math.sqrt(north**2 + narrowing * east**2), 1))


def _degrees(text: str) -> float | None:
    if (number := parse_number(text)) is not None:
        return number
    angle = _ONE_ANGLE.fullmatch(text.strip()) if len(text) <= 30 else None
    if not angle:
        return None
    before, degrees, minutes, seconds, after = (
        part.replace(",", ".").replace("−", "-") for part in angle.groups("")
    )
    size = abs(float(degrees)) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if degrees.startswith("-") or before + after in ("S", "W") else size


PLACE = Places()
