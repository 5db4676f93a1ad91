"""From what a look-up has hit to the things that may be linked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

from linker.dataset import pages
from linker.dataset.describe import Describer
from linker.dataset.hierarchy import Hierarchy
from linker.dataset.lookups import Lookups
from linker.dataset.names import XL_LABELS
from linker.dataset.profile import Profile
from linker.model import Answers, Description, Term
from linker.settings import VocabularySettings

# An instance with more types than this has its superclasses among them already.
_MOST_DIRECT_TYPES = 3
_LONGEST_REDIRECT_CHAIN = 5


@dataclass(frozen=True)
class Resolver:
    profile: Profile
    vocabulary: VocabularySettings
    describer: Describer
    lookups: Lookups
    hierarchy: Hierarchy

    def resolve(
        self, iris: Iterable[str], *, incoming: bool, of_class: str | None
    ) -> Answers[str, list[Description]]:
        wanted, failed = list(dict.fromkeys(iris)), dict[str, str]()
        ends, titles = self._followed(wanted, failed)
        reached = {page.iri: page for _, page in ends}
        self._add_superclasses(list(reached.values()), far=bool(of_class))
        kept = [iri for iri, page in reached.items() if self._may_be_linked(page, of_class)]
        undescribed: dict[str, str] = {}
        described = self.describer.describe(kept, incoming=incoming).noting_failures(undescribed)
        found: dict[str, list[Description]] = {iri: [] for iri in wanted}
        for iri, page in dict.fromkeys((iri, page.iri) for iri, page in ends):
            if page in undescribed:
                failed[iri] = undescribed[page]
            elif (each := described.get(page)) and (each.values or each.types):
                each.superclasses = reached[page].superclasses
                each.names += [name for name in titles.get(iri, ()) if name not in each.names]
                found[iri].append(each)
        return Answers(found, failed)

    def _followed(
        self, iris: Sequence[str], failed: dict[str, str]
    ) -> tuple[list[tuple[str, Description]], dict[str, list[str]]]:
        """Each IRI with the pages at which its redirects end, and the titles of sitelinks."""
        pending, ends, titles = [(iri, iri) for iri in iris], [], {}
        vocabulary = self.vocabulary
        for _ in range(_LONGEST_REDIRECT_CHAIN + 1):
            unseen: dict[str, str] = {}
            seen = self.describer.peek(page for _, page in pending).noting_failures(unseen)
            labels = [page for page in seen if pages.is_label_node(seen[page])]
            concepts = self._labelled_by(labels, unseen)
            reached, pending = pending, []
            for iri, page in reached:
                if page in unseen:
                    failed[iri] = unseen[page]
                elif onward := concepts.get(page) or pages.leads_to(seen[page], vocabulary):
                    pending += [(iri, each) for each in onward]
                    if pages.is_sitelink(seen[page]):
                        named = map(seen[page].texts, self.profile.name_paths)
                        titles[iri] = list(chain.from_iterable(named))
                else:
                    ends.append((iri, seen[page]))
        return ends, titles

    def _labelled_by(self, labels: Sequence[str], failed: dict[str, str]) -> dict[str, list[str]]:
        """The concepts that have each of some SKOS-XL label nodes."""
        paths = [(predicate,) for predicate in XL_LABELS]
        unanswered: dict[Term, str] = {}
        concepts = self.lookups.find_under(paths, labels).noting_failures(unanswered)
        failed.update((str(label), reason) for label, reason in unanswered.items())
        return {str(label): found for label, found in concepts.items()}

    def _add_superclasses(self, instances: Sequence[Description], *, far: bool) -> None:
        if not self.profile.has_subclasses:
            return
        instances = [each for each in instances if far or len(each.types) <= _MOST_DIRECT_TYPES]
        above = self.hierarchy.above(set[str]().union(*(each.types for each in instances)), far=far)
        for each in instances:
            found = set[str]().union(*(above[kind] for kind in each.types))
            each.superclasses = sorted(found.difference(each.types))

    def _may_be_linked(self, page: Description, of_class: str | None) -> bool:
        if pages.is_deprecated(page) or not pages.is_instance(page, self.profile, self.vocabulary):
            return False
        if of_class:
            return of_class in page.classes
        vocabulary = self.vocabulary
        classes = [*page.types, *self.describer.class_names(page)]
        return not any(
            pages.is_page_class(c) or pages.is_name_class(c, vocabulary) for c in classes
        )
