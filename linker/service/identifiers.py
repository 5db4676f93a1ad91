"""The ids of the Reconciliation API: IRIs, or for a Wikibase its own, such as Q5 and P569.

OpenRefine uploads to a Wikibase only the cells that were matched under those.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

from linker.model import RDFS
from linker.run.workspace import Workspace

_NUMBERED = re.compile(r"[A-Z]\d+")
_ANY_IRI = RDFS + "Resource"


@dataclass(frozen=True)
class IdSpace:
    """What stands before a short id. With none, ids are whole IRIs."""

    namespace: str = ""

    @property
    def name(self) -> str:
        return self.namespace or _ANY_IRI

    def id_of(self, iri: str) -> str:
        short = iri.removeprefix(self.namespace)
        return short if _NUMBERED.fullmatch(short) else iri

    def iri_of(self, given: str) -> str:
        """A whole IRI is always taken too."""
        return self.namespace + given if _NUMBERED.fullmatch(given) else given


class Ids(NamedTuple):
    entities: IdSpace = IdSpace()
    properties: IdSpace = IdSpace()


def ids_of(space: Workspace) -> Ids:
    profile = space.finder().target.profile
    # Data may use Wikidata's properties for things of its own.
    if profile.wikibase and profile.wikibase.entities == profile.iri_start:
        return Ids(IdSpace(profile.wikibase.entities), IdSpace(profile.wikibase.properties))
    return Ids()
