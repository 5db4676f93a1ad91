"""A file or an endpoint, behind one set of questions."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import TypeVar

from linker.dataset import clauses, pages, wikibase
from linker.dataset.clauses import O, P, S
from linker.dataset.describe import Describer
from linker.dataset.hierarchy import Hierarchy
from linker.dataset.lookups import Crowds, Lookups
from linker.dataset.names import STANDARD_ALIASES, STANDARD_NAMES, XL_LABELS
from linker.dataset.probing import described_sample, larger_sample, probe, probe_search, spread
from linker.dataset.profile import Profile, Weight, dead_ends, observed
from linker.dataset.resolving import Resolver
from linker.errors import QueryError, UsageError
from linker.model import Answers, Description, Path
from linker.settings import Settings
from linker.sparql import haste
from linker.sparql.dialects import DIALECTS, Scope, Search, is_system_graph
from linker.sparql.endpoint import Endpoint
from linker.sparql.policy import FetchPolicy
from linker.sparql.templates import Fragment, together

__all__ = ["Dataset", "spread"]

K = TypeVar("K")

_MOST_WEIGHED = 300
_FEW_SAMPLED = 20
# How many hits an index must give, where they are filtered afterwards.
_HITS_TO_FILTER = 500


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
        self._profile: Profile | None = None
        self._on_close = on_close
        self._describer: Describer | None = None
        self._empty: set[str] = set()
        self._crowds: Crowds = {}
        self._sampled: list[Description] | None = None
        self._hierarchy = Hierarchy(endpoint, settings.vocabulary.subclass_predicate)
        if profile:
            self.adopt(profile)

    @property
    def name(self) -> str:
        return self.endpoint.name

    @property
    def profile(self) -> Profile:
        if self._profile is None:
            try:
                self._sampled = probe(self)
            except BaseException:
                self._profile = self._describer = None
                raise
        assert self._profile is not None
        return self._profile

    def adopt(self, profile: Profile) -> None:
        """Go on with this profile. Descriptions that it would shape otherwise are dropped."""
        if self._profile is None or _shapes_descriptions(profile) != _shapes_descriptions(
            self._profile
        ):
            self.forget()
        if profile.wikibase and not (self._profile and self._profile.wikibase):
            self._read_as(profile.wikibase)
        self._profile = profile

    @property
    def policy(self) -> FetchPolicy:
        return self.endpoint.policy

    def briefly(self) -> AbstractContextManager[None]:
        """For guesses that a run can do without: a slow query fails within seconds.

        Its step then asks no more. Keys come back as failed, and a lone query raises `QueryError`.
        """
        return haste.briefly()

    @property
    def lookups(self) -> Lookups:
        return self._lookups(self.profile)

    def instances(self, of_class: str | None = None) -> list[str]:
        """Every subject, or every one of a class, sorted. Meant for the source."""
        found = self._lookups(Profile()).subjects(of_class)
        if of_class and not found and self._profile is None:
            # It may state classes as a Wikibase does, which its profile shows.
            unrestricted = Dataset(self.endpoint, self.settings)
            if site := unrestricted.profile.wikibase:
                self._read_as(site)
                found = self._lookups(Profile()).subjects(of_class)
        return found

    def describe(self, iris: Iterable[str], *, incoming: bool = True) -> Answers[str, Description]:
        """Each IRI is fetched once. One that the data does not know has an empty description."""
        return self._describing().describe(iris, incoming=incoming)

    def outline(self, iris: Iterable[str], most_parts: int) -> Answers[str, Description]:
        """Descriptions at a bounded cost: some of their parts may be missing."""
        return self._describing().describe(iris, incoming=False, most_parts=most_parts)

    def describe_one(self, iri: str) -> Description:
        described = self.describe([iri]).whole()
        if not described[iri].values:
            raise UsageError(f"{self.name} says nothing of {iri}. Give an instance's full IRI.")
        return described[iri]

    def resolve(
        self, iris: Iterable[str], *, incoming: bool = True, of_class: str | None = None
    ) -> Answers[str, list[Description]]:
        """The instances that each IRI stands for: itself, where it leads, or none at all."""
        profile, vocabulary = self.profile, self.settings.vocabulary
        resolver = Resolver(profile, vocabulary, self._describing(), self.lookups, self._hierarchy)
        return resolver.resolve(iris, incoming=incoming, of_class=of_class)

    def superclasses(self, classes: Iterable[str]) -> dict[str, set[str]]:
        return self._hierarchy.above(classes)

    def is_instance(self, description: Description) -> bool:
        return pages.is_instance(description, self.profile, self.settings.vocabulary)

    def search_pattern(
        self,
        search: Search,
        *,
        classes: Sequence[str] = (),
        namesakes: bool = False,
        under: str = "",
    ) -> Fragment | None:
        """With `classes`, hits have one of them. With `namesakes`, they bear the very name.

        `under` is a predicate to search in place of the main name's.
        """
        profile = self.profile
        if profile.name_path is None:
            return None
        if search.of_class:
            classes, search = self._subclasses(search.of_class), search._replace(of_class=None)
        if len(classes) == 1:
            search, classes = search._replace(of_class=classes[0]), ()
        if classes or namesakes:
            search = search._replace(limit=_HITS_TO_FILTER)
        scope = self.scope
        if under:
            scope = scope._replace(name_predicate=under, label_predicate="")
        pattern = DIALECTS[profile.dialect].pattern(search, scope)
        if pattern and namesakes:
            pattern = self.lookups.namesakes(pattern, " ".join(search.phrases))
        return pattern and together(pattern, self.lookups.of_classes(classes))

    @property
    def searchable(self) -> bool:
        dialect, endpoint = self.profile.dialect, self.endpoint
        # A stored profile may outlive the API that it was found with.
        if dialect == "wikidata" and endpoint.dialect != dialect and not endpoint.has_search_api:
            return False
        return dialect != "plain" and self.profile.name_path is not None

    @property
    def finds_words(self) -> bool:
        """Whether a search finds a word anywhere in a name, and not only at its start."""
        return self.searchable and DIALECTS[self.profile.dialect].finds_words

    @property
    def scope(self) -> Scope:
        profile = self.profile
        language = next(iter((*profile.wanted_languages, *profile.languages)), "")
        is_a, graphs = self.settings.vocabulary.type_predicate, self.settings.endpoint.graphs
        *to_label, name = profile.name_path or ("",)
        return Scope(name, is_a, language, bool(graphs), *to_label)

    def sample(self) -> list[Description]:
        """The instances that the profile was read from; of an endpoint, only a few."""
        _ = self.profile
        sample = self._sampled
        if sample is None or not self.policy.frugal or len(sample) > _FEW_SAMPLED:
            # With the names and the languages that have been settled since.
            iris = larger_sample(self) if sample is None else [each.iri for each in sample]
            sample = described_sample(self, iris)
        return list(filter(self.is_instance, sample))

    def weigh(self, iris: Sequence[str], *, keep_prose: bool) -> dict[str, Weight]:
        """Measure what describing these would bring, and from now on leave out what is bulky."""
        profile, vocabulary = self.profile, self.settings.vocabulary
        wanted = clauses.without(vocabulary.skip_predicates, vocabulary.skip_namespaces)
        weights = self.lookups.weights(spread(iris, _MOST_WEIGHED), wanted) if iris else {}
        needed = {*STANDARD_NAMES, *vocabulary.name_predicates, vocabulary.type_predicate}
        needed.update(vocabulary.disambiguation_predicates, STANDARD_ALIASES, XL_LABELS)
        bulky = {
            predicate
            for predicate, weight in weights.items()
            if predicate not in needed and weight.is_bulky(keep_prose=keep_prose)
        }
        unseen = set(profile.bulky).difference(weights)
        self.adopt(replace(profile, bulky=tuple(sorted(bulky | unseen))))
        return weights

    def focus(
        self,
        sample: Sequence[Description],
        languages: Sequence[str],
        *,
        like_names: Sequence[Path] = (),
    ) -> None:
        """Profile again from instances that matter, and limit what descriptions fetch.

        Of several names, the main one is the first of those that agree with the source's.
        """
        profile = observed(self.profile, sample, self.settings) if sample else self.profile
        names = sorted(profile.name_paths, key=lambda path: path not in like_names)
        profile = replace(profile, name_paths=tuple(names))
        renamed = profile.name_path != self.profile.name_path
        self.adopt(replace(profile, wanted_languages=tuple(languages), dead_ends=dead_ends(sample)))
        if renamed:
            probe_search(self, sample)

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
        self._empty, self._crowds = set(), {}

    def apart(self, unused: Sequence[str] = ()) -> "Dataset":
        """The same data with descriptions of its own, which leave out the `unused` predicates."""
        profile = replace(self.profile, unused=tuple(unused))
        other = Dataset(self.endpoint, self.settings, of_class=self.of_class, profile=profile)
        other._hierarchy, other._empty, other._crowds = self._hierarchy, self._empty, self._crowds
        return other

    def has_instances(self, of_class: str | None) -> bool:
        patterns = [clauses.triple(S, P, O)]
        if of_class:
            kinds = self._subclasses(of_class)
            is_a = self.settings.vocabulary.type_predicate
            patterns = [clauses.triple(S, is_a, kind) for kind in kinds or [of_class]]
        return any(self.at_large("Checking", dict(enumerate(patterns)), 1).values())

    def require_class(self, of_class: str) -> None:
        """A class with too many subclasses to name is taken on trust."""
        if self._subclasses(of_class) and not self.has_instances(of_class):
            classes = ", ".join(self.main_classes())
            cure = (
                f"Give one of: {classes}." if classes else "Leave the class out, or give --graph."
            )
            raise UsageError(f"No instance in {self.name} has the class {of_class}. {cure}")

    def main_classes(self) -> list[str]:
        return list(Dataset(self.endpoint, self.settings).profile.classes)[:5]

    def named_graphs(self) -> list[str]:
        """A few, where the data is in named graphs and the graph that is read has none."""
        try:
            graphs = [] if self.has_instances(None) else self._lookups(Profile()).graphs()
        except QueryError:
            # A store that holds only triples refuses to be asked about graphs.
            return []
        return [graph for graph in graphs if not is_system_graph(graph)]

    def close(self) -> None:
        self.endpoint.close()
        self._on_close()

    def at_large(self, step: str, patterns: dict[K, Fragment], limit: int) -> dict[K, list[str]]:
        """Some subjects of each pattern, leaving out a store's own triples."""
        with self.endpoint.without_system_graphs():
            found = self._lookups(Profile()).some(step, patterns, limit)
        return found.whole("Without it there is no profile.")

    def _read_as(self, site: wikibase.Wikibase) -> None:
        self.settings = wikibase.read_as(site, self.settings)
        self._hierarchy = Hierarchy(self.endpoint, self.settings.vocabulary.subclass_predicate)
        if site.search_api:
            self.endpoint.search_through(site.search_api)

    def _describing(self) -> Describer:
        profile = self.profile
        if self._describer is None:
            self._describer = Describer(self.endpoint, profile, self.settings, self._empty)
        return self._describer

    def _lookups(self, profile: Profile) -> Lookups:
        is_a = self.settings.vocabulary.type_predicate
        subclasses = self._hierarchy.below if profile.has_subclasses else lambda kind: [kind]
        return Lookups(self.endpoint, profile, is_a, subclasses, self._crowds)

    def _subclasses(self, kind: str) -> Sequence[str]:
        return self._hierarchy.below(kind) if self.profile.has_subclasses else [kind]


def _shapes_descriptions(profile: Profile) -> object:
    names = profile.name_paths, profile.joined_name, profile.alias_predicates, profile.alias_paths
    return names, profile.wanted_languages, profile.bulky, profile.unused
