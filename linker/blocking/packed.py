"""Many strings in few objects. A paged index holds a million, and each would cost 60 bytes more."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

import numpy as np


class Strings:
    """A list that cannot be changed."""

    def __init__(self, strings: Sequence[str]) -> None:
        encoded = [each.encode(errors="surrogatepass") for each in strings]
        self._bytes = b"".join(encoded)
        self._ends = np.fromiter(accumulate(map(len, encoded), initial=0), np.uint32)

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, place: int) -> str:
        start, end = self._ends.item(place), self._ends.item(place + 1)
        return self._bytes[start:end].decode(errors="surrogatepass")

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(len(self)))


class Keys(Strings):
    """Distinct strings, whose places can be found. Only in this process: they go by `hash`."""

    def __init__(self, strings: Sequence[str]) -> None:
        super().__init__(strings)
        hashes = np.fromiter(map(hash, strings), np.int64)
        self._places = np.argsort(hashes).astype(np.int32)
        self._hashes = hashes[self._places]

    def place_of(self, string: str) -> int | None:
        wanted = hash(string)
        at = int(self._hashes.searchsorted(wanted))
        while at < len(self._hashes) and self._hashes.item(at) == wanted:
            if self[place := self._places.item(at)] == string:
                return int(place)
            at += 1
        return None


class Groups:
    """Sorted keys, each with its distinct values in order."""

    def __init__(self, entries: Iterable[tuple[str, str]]) -> None:
        keys, values, starts = list[str](), list[str](), []
        for key, value in sorted(entries):
            if not keys or key != keys[-1]:
                keys.append(key)
                starts.append(len(values))
            elif value == values[-1]:
                continue
            values.append(value)
        self.keys, self._values = Keys(keys), Strings(values)
        self._starts = np.array([*starts, len(values)], np.int32)

    def at(self, row: int) -> list[str]:
        places = range(self._starts.item(row), self._starts.item(row + 1))
        return list(map(self._values.__getitem__, places))

    def of(self, key: str) -> list[str]:
        row = self.keys.place_of(key)
        return [] if row is None else self.at(row)
