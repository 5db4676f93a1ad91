"""A file or an endpoint, behind one set of questions."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from linker.graph import clauses
from linker.graph.clauses import O, P, S
from linker.graph.describe import Describer
from linker.graph.lookups import Lookups
from linker.graph.names import IRI_NAME, STANDARD_NAMES
from linker.graph.pages import is_instance, leads_to
from linker.graph.profile import Profile, bulky_predicates, observed
from linker.model import Answers, Description, Literal
from linker.settings import Settings
from linker.sparql.dialects import Search, engine, probe_text_index, search_text
from linker.sparql.endpoint import Endpoint

_SAMPLE_SIZE = 300
_LONGEST_REDIRECT_CHAIN = 3
_NO_LIMIT = 2**31 - 1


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
    ) -> None:
        self.endpoint = endpoint
        self.settings = settings
        self.of_class = of_class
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
        lookups = self._lookups(Profile())
        [size] = lookups.sizes([IRI_NAME], _NO_LIMIT, of_class)
        return sorted({iri for iri, _ in lookups.page(IRI_NAME, size, of_class)})

    def describe(self, iris: Iterable[str], *, incoming: bool = True) -> Answers[str, Description]:
        """Each IRI is fetched once. One that the data does not know has an empty description."""
        profile = self.profile
        if self._describer is None:
            self._describer = Describer(self.endpoint, profile, self.settings)
        return self._describer.describe(iris, incoming=incoming)

    def resolve(
        self, iris: Iterable[str], *, incoming: bool = True
    ) -> Answers[str, list[Description]]:
        """The instances that each IRI stands for: itself, where it leads, or none at all."""
        answers: Answers[str, list[Description]] = Answers()
        pending = [(iri, iri) for iri in dict.fromkeys(iris)]
        answers.update({iri: [] for iri, _ in pending})
        for _ in range(_LONGEST_REDIRECT_CHAIN + 1):
            described = self.describe((page for _, page in pending), incoming=incoming)
            reached, pending = pending, []
            for iri, page in reached:
                if page in described.failed:
                    answers.failed[iri] = described.failed[page]
                elif onward := leads_to(described[page], self.settings.vocabulary):
                    pending += [(iri, each) for each in onward]
                elif self.is_instance(described[page]) and described[page] not in answers[iri]:
                    answers[iri].append(described[page])
        for iri in answers.failed:
            del answers[iri]
        return answers

    def is_instance(self, description: Description) -> bool:
        return is_instance(description, self.profile, self.settings.vocabulary)

    def search(
        self, searches: Iterable[Search], predicate: str | None = None
    ) -> Answers[Search, list[tuple[str, Literal]]]:
        """Ask the text index, by default about the main name. Needs `profile.text_index`."""
        profile = self.profile
        predicate = predicate or profile.name_predicate
        assert profile.text_index is not None and predicate is not None
        return search_text(
            self.endpoint,
            profile.text_index,
            predicate,
            list(dict.fromkeys(searches)),
            type_predicate=self.settings.vocabulary.type_predicate,
            languages=profile.wanted_languages,
        )

    @property
    def searchable(self) -> bool:
        return self.profile.text_index is not None and self.profile.name_predicate is not None

    def sample(self) -> list[Description]:
        """A few hundred instances: evenly spread in a file, the first to come from an endpoint."""
        described = self.describe(self._sample_iris())
        return [each for each in described.values() if self.is_instance(each)]

    def focus(
        self, sample: Sequence[Description], languages: Sequence[str], *, keep_prose: bool
    ) -> None:
        """Profile again from instances that matter, and limit what descriptions fetch."""
        profile = observed(self.profile, sample, self.settings) if sample else self.profile
        self.profile = replace(
            profile,
            wanted_languages=tuple(languages),
            bulky=bulky_predicates(sample, keep_prose=keep_prose),
        )

    def forget(self) -> None:
        """Drop the descriptions that are held in memory."""
        self._describer = None

    def close(self) -> None:
        self.endpoint.close()
        self._on_close()

    def _lookups(self, profile: Profile) -> Lookups:
        return Lookups(self.endpoint, profile, self.settings.vocabulary.type_predicate)

    def _probe(self) -> None:
        settings, vocabulary = self.settings, self.settings.vocabulary
        linking = (*vocabulary.redirect_predicates, *vocabulary.disambiguation_predicates)
        probes = {each: clauses.triple(S, each, O) for each in (*linking, *STANDARD_NAMES)}
        found = self._lookups(Profile()).some("Profiling", probes, 1)
        # A guess at the name keeps the first sample from folding in its whole neighbourhood.
        guess = [*vocabulary.name_predicates, *filter(found.get, STANDARD_NAMES)][:1]
        self.profile = Profile(
            name_paths=tuple((predicate,) for predicate in guess),
            alias_predicates=tuple(filter(found.get, linking)),
            wanted_languages=settings.link.languages,
        )
        sample = list(self.describe(self._sample_iris()).values())
        profile = observed(self.profile, sample, settings)
        names = [
            (each.iri, path[0], literal)
            for each in sample
            for path, literal in each.literals()
            if path in profile.name_paths and len(path) == 1 and path != IRI_NAME
        ]
        self.profile = replace(
            profile,
            engine=engine(self.endpoint),
            text_index=probe_text_index(self.endpoint, names),
            row_cap=self.endpoint.row_cap,
        )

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
        found = self._lookups(Profile()).some("Sampling", dict(enumerate(patterns)), _SAMPLE_SIZE)
        return sorted({iri for iris in found.values() for iri in iris})


def spread(iris: Sequence[str], count: int) -> list[str]:
    """A repeatable sample, which depends on neither the order nor the spelling of the IRIs."""
    return sorted(sorted(iris, key=lambda iri: (zlib.crc32(iri.encode()), iri))[:count])


def _shapes_descriptions(profile: Profile) -> object:
    return profile.name_paths, profile.wanted_languages, profile.bulky, profile.alias_predicates
