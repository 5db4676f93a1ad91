"""A file or an endpoint, behind one set of questions."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from linker.errors import EndpointError, UsageError
from linker.graph import clauses
from linker.graph.clauses import O, P, S
from linker.graph.describe import Describer
from linker.graph.lookups import Lookups
from linker.graph.names import STANDARD_NAMES
from linker.graph.pages import is_instance, leads_to
from linker.graph.profile import Profile, bulky_predicates, dead_ends, observed
from linker.model import Answers, Description, Path
from linker.settings import Settings
from linker.sparql.dialects import DIALECTS, Scope, Search, dialects_to_try, is_system_graph
from linker.sparql.endpoint import Endpoint
from linker.sparql.templates import Fragment

K = TypeVar("K")

_SAMPLE_SIZE = 300
_LONGEST_REDIRECT_CHAIN = 3


class Dataset:
    """With `of_class`, the profile is of that class. A stored `profile` saves its requests."""

    def __init__(
        self,
        endpoint: Endpoint,
        settings: Settings,
        *,
        of_class: str | None = None,
        profile: Profile | None = None,
        on_close: Callable[[], None] = lambda: None,
        revision: str = "",
    ) -> None:
        self.endpoint = endpoint
        self.settings = settings
        self.of_class = of_class
        # Changes when a file does. An endpoint's is empty.
        self.revision = revision
        self._profile = profile
        self._on_close = on_close
        self._describer: Describer | None = None
        self._sampled: list[str] | None = None

    @property
    def name(self) -> str:
        return self.endpoint.name

    @property
    def profile(self) -> Profile:
        if self._profile is None:
            try:
                self._probe()
            except BaseException:
                self._profile = self._describer = None
                raise
        assert self._profile is not None
        return self._profile

    @profile.setter
    def profile(self, profile: Profile) -> None:
        if self._profile is None or _shapes_descriptions(profile) != _shapes_descriptions(
            self._profile
        ):
            self.forget()
        self._profile = profile

    @property
    def lookups(self) -> Lookups:
        return self._lookups(self.profile)

    def instances(self, of_class: str | None = None) -> list[str]:
        """Every subject, or every one of a class, sorted. Meant for the source."""
        return self._lookups(Profile()).subjects(of_class)

    def describe(self, iris: Iterable[str], *, incoming: bool = True) -> Answers[str, Description]:
        """Each IRI is fetched once. One that the data does not know has an empty description."""
        return self._describing().describe(iris, incoming=incoming)

    def describe_one(self, iri: str) -> Description:
        described = self.describe([iri])
        if described.failed:
            raise EndpointError(described.failed[iri])
        if not described[iri].values:
            raise UsageError(f"{self.name} says nothing of {iri}. Give an instance's full IRI.")
        return described[iri]

    def resolve(
        self, iris: Iterable[str], *, incoming: bool = True, of_class: str | None = None
    ) -> Answers[str, list[Description]]:
        """The instances that each IRI stands for: itself, where it leads, or none at all."""
        answers: Answers[str, list[Description]] = Answers()
        pending = [(iri, iri) for iri in dict.fromkeys(iris)]
        answers.update({iri: [] for iri, _ in pending})
        ends = []
        for _ in range(_LONGEST_REDIRECT_CHAIN + 1):
            seen = self._describing().peek(page for _, page in pending)
            reached, pending = pending, []
            for iri, page in reached:
                if page in seen.failed:
                    answers.failed[iri] = seen.failed[page]
                elif onward := leads_to(seen[page], self.settings.vocabulary):
                    pending += [(iri, each) for each in onward]
                elif self.is_instance(seen[page]) and (
                    not of_class or of_class in seen[page].types
                ):
                    ends.append((iri, page))
        described = self.describe((page for _, page in ends), incoming=incoming)
        for iri, page in dict.fromkeys(ends):
            if page in described.failed:
                answers.failed[iri] = described.failed[page]
            elif described[page].values or described[page].types:
                answers[iri].append(described[page])
        for iri in answers.failed:
            del answers[iri]
        return answers

    def is_instance(self, description: Description) -> bool:
        return is_instance(description, self.profile, self.settings.vocabulary)

    def search(self, searches: Iterable[Search]) -> Answers[Search, list[str]]:
        """Ask the text index about the main name. A search that it cannot take finds nothing."""
        patterns = {search: self.search_pattern(search) for search in searches}
        asked = {search: pattern for search, pattern in patterns.items() if pattern}
        limit = max((search.limit for search in asked), default=0)
        answers = self.lookups.some("Searching", asked, limit)
        answers.update({search: [] for search in patterns if search not in asked})
        return answers

    def search_pattern(self, search: Search) -> Fragment | None:
        profile = self.profile
        if profile.name_predicate is None:
            return None
        language = next(iter((*profile.wanted_languages, *profile.languages)), "")
        is_a, graphs = self.settings.vocabulary.type_predicate, self.settings.endpoint.graphs
        scope = Scope(profile.name_predicate, is_a, language, bool(graphs))
        return DIALECTS[profile.dialect].pattern(search, scope)

    @property
    def searchable(self) -> bool:
        return self.profile.dialect != "plain" and self.profile.name_predicate is not None

    def sample(self) -> list[Description]:
        """A few hundred instances: evenly spread in a file, the first to come from an endpoint."""
        described = self.describe(self._sample_iris())
        return [each for each in described.values() if self.is_instance(each)]

    def focus(
        self,
        sample: Sequence[Description],
        languages: Sequence[str],
        *,
        keep_prose: bool,
        like_names: Sequence[Path] = (),
    ) -> None:
        """Profile again from instances that matter, and limit what descriptions fetch.

        Of several names, the main one is the first of those that agree with the source's.
        """
        profile = observed(self.profile, sample, self.settings) if sample else self.profile
        names = sorted(profile.name_paths, key=lambda path: path not in like_names)
        profile = replace(profile, name_paths=tuple(names))
        renamed = profile.name_predicate != self.profile.name_predicate
        self.profile = replace(
            profile,
            wanted_languages=tuple(languages),
            bulky=bulky_predicates(sample, keep_prose=keep_prose),
            dead_ends=dead_ends(sample),
            dialect="plain" if renamed else profile.dialect,
        )
        if renamed:
            self._probe_search(sample)

    def kept_profile(self) -> Profile:
        """The profile, with all that the endpoint has shown of its row cap since."""
        endpoint = self.endpoint
        return replace(self.profile, row_cap=endpoint.row_cap, uncut_rows=endpoint.uncut_rows)

    def forget(self) -> None:
        """Drop the descriptions that are held in memory."""
        self._describer = None

    def reset(self) -> None:
        """Drop the profile too, so that it is found again."""
        self._profile = self._describer = self._sampled = None

    def apart(self) -> "Dataset":
        """The same data with descriptions of its own, for another thread."""
        return Dataset(self.endpoint, self.settings, of_class=self.of_class, profile=self.profile)

    def has_instances(self, of_class: str | None) -> bool:
        predicate = self.settings.vocabulary.type_predicate if of_class else P
        return any(
            self._at_large("Checking", {0: clauses.triple(S, predicate, of_class or O)}, 1).values()
        )

    def main_classes(self) -> list[str]:
        return list(Dataset(self.endpoint, self.settings).profile.classes)[:5]

    def named_graphs(self) -> list[str]:
        """A few, where the data is in named graphs and the graph that is read has none."""
        graphs = [] if self.has_instances(None) else self._lookups(Profile()).graphs()
        return [graph for graph in graphs if not is_system_graph(graph)]

    def close(self) -> None:
        self.endpoint.close()
        self._on_close()

    def _describing(self) -> Describer:
        profile = self.profile
        if self._describer is None:
            self._describer = Describer(self.endpoint, profile, self.settings)
        return self._describer

    def _lookups(self, profile: Profile) -> Lookups:
        return Lookups(self.endpoint, profile, self.settings.vocabulary.type_predicate)

    def _probe(self) -> None:
        settings, vocabulary = self.settings, self.settings.vocabulary
        linking = (*vocabulary.redirect_predicates, *vocabulary.disambiguation_predicates)
        probes = {each: clauses.triple(S, each, O) for each in (*linking, *STANDARD_NAMES)}
        found = self._at_large("Profiling", probes, 1)
        # A guess at the name keeps the first sample from folding in its whole neighbourhood.
        guess = [*vocabulary.name_predicates, *filter(found.get, STANDARD_NAMES)][:1]
        self.profile = Profile(
            name_paths=tuple((predicate,) for predicate in guess),
            alias_predicates=tuple(filter(found.get, linking)),
            wanted_languages=settings.link.languages,
        )
        sample = list(self.describe(self._sample_iris()).values())
        profile = observed(self.profile, sample, settings)
        self.profile = replace(profile, engine=self.endpoint.engine())
        self._probe_search(sample)

    def _probe_search(self, sample: Sequence[Description]) -> None:
        """Search works if it finds a name that is there, and not one that is not."""
        plain = self.profile
        path = (plain.name_predicate or "",)
        named = [(each.iri, text) for each in sample for text in each.texts(path)[:1]]
        # Long names have the fewest namesakes.
        named = sorted(named, key=lambda pair: -min(len(pair[1]), 40))[:5]
        known = {Search((text,), limit=20): iri for iri, text in named}
        nonsense = Search(("zqxvkjw",), limit=20)
        for dialect in dialects_to_try(self.endpoint.dialect, plain.engine) if known else ():
            self._profile = replace(plain, dialect=dialect.name)
            found = self.search([*known, nonsense])
            if found.get(nonsense) == [] and any(i in found.get(s, ()) for s, i in known.items()):
                return
        self._profile = plain

    def _sample_iris(self) -> list[str]:
        if self._sampled is None:
            iris = self.instances(self.of_class) if self.endpoint.local else self._first_subjects()
            self._sampled = spread(iris, _SAMPLE_SIZE)
        return self._sampled

    def _first_subjects(self) -> list[str]:
        typed = clauses.triple(S, self.settings.vocabulary.type_predicate, self.of_class or O)
        patterns = [typed]
        if not self.of_class:
            patterns += [clauses.triple(S, each, O) for each in (P, *STANDARD_NAMES)]
        found = self._at_large("Sampling", dict(enumerate(patterns)), _SAMPLE_SIZE)
        return sorted({iri for iris in found.values() for iri in iris})

    def _at_large(self, step: str, patterns: dict[K, Fragment], limit: int) -> dict[K, list[str]]:
        with self.endpoint.without_system_graphs():
            found = self._lookups(Profile()).some(step, patterns, limit)
        if found.failed:
            raise EndpointError(f"{min(found.failed.values())} Without it there is no profile.")
        return found


def spread(iris: Sequence[str], count: int) -> list[str]:
    """A repeatable sample, which depends on neither the order nor the spelling of the IRIs."""
    return sorted(sorted(iris, key=lambda iri: (zlib.crc32(iri.encode()), iri))[:count])


def _shapes_descriptions(profile: Profile) -> object:
    return profile.name_paths, profile.wanted_languages, profile.bulky, profile.alias_predicates
