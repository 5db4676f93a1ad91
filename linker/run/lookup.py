"""Look up single instances, with what a state has learnt or from a profile alone."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import msgspec

from linker.blocking.candidates import CandidateSet
from linker.blocking.plan import Key, Plan
from linker.blocking.retriever import Retriever
from linker.blocking.shortlist import common_words
from linker.blocking.single_lookup import AtOnce, Wanted
from linker.compare.similarity import WordWeights
from linker.compare.texts import summary_of
from linker.dataset.dataset import Dataset
from linker.dataset.names import IRI_NAME
from linker.dataset.profile import Profile, dead_ends
from linker.errors import EndpointError, UsageError
from linker.matching.lookup import Ranker
from linker.matching.model.estimates import estimates_of
from linker.matching.protocol import Learnt
from linker.model import (
    RDFS_LABEL,
    Candidate,
    Description,
    Evidence,
    Judgement,
    Literal,
    Pair,
    Path,
    Term,
    is_writable,
    local_name,
    path_name,
)
from linker.run.class_ranking import TellingClasses
from linker.run.job import Pipeline
from linker.sparql.cache import Cache

# A candidate is called a match from this confidence up.
_SURE = 0.85
_MOST_LISTED_KEYS = 30
_MOST_CLASSES = 3
# A look-up's sample is small, so this many instances must show that a predicate leads nowhere.
_FEWEST_DEAD_ENDS = 4
# Log-odds, for a candidate of the class that was asked for, and for one of another.
_OF_THE_CLASS, _NOT_PREFERRED, _RULED_OUT = 1.0, -4.0, -50.0


@dataclass(frozen=True)
class Query:
    name: str = ""
    properties: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # Candidates must have one of these classes; where they only `prefer` it, others rank lower.
    classes: tuple[str, ...] = ()
    prefer: bool = False
    limit: int = 5
    # Whether the name is still being typed.
    prefix: bool = False

    def class_fit(self, target: Description) -> float:
        if not set(self.classes).isdisjoint(target.classes):
            return _OF_THE_CLASS
        return _NOT_PREFERRED if self.prefer else _RULED_OUT


@dataclass(frozen=True)
class Hit:
    """A candidate for a look-up.

    Attributes:
        iri: The target instance.
        label: Its main name.
        confidence: From 0 to 1: how likely it is to be the thing that was meant.
        match: Whether it is sure. That holds for at most one hit of a look-up.
        types: The IRIs of its classes, the most telling first.
        description: A line that tells it from its namesakes.
        evidence: The reasons for and against it.
        in_words: What each of them showed.

    Examples:
        >>> best, *_ = linker.lookup("Munich", {"country": "Germany"})
        >>> best.iri, best.match
        ('http://dbpedia.org/resource/Munich', True)
    """

    iri: str
    label: str
    confidence: float
    match: bool
    types: tuple[str, ...] = ()
    description: str = ""
    evidence: tuple[Evidence, ...] = ()
    in_words: tuple[str, ...] = ()


class _Cached(msgspec.Struct):
    pipeline: Pipeline
    # An instance and its name. While the target has it, the profile is taken to hold.
    witness: str
    name: str


class Finder:
    """Safe to share between threads."""

    def __init__(
        self, target: Dataset, pipeline: Pipeline | None, target_class: str | None
    ) -> None:
        self.target = target
        self._target_class = target_class
        self._cold = pipeline is None
        self._unchecked: _Cached | None = None
        self._lock = threading.Lock()
        self._use(pipeline or self._from_profile(fresh=False))

    @property
    def title(self) -> str:
        """The target's name, without the folders of this machine."""
        name = self.target.name
        return name if "://" in name else PurePath(name).name

    def find(self, queries: Sequence[Query], *, strict: bool = True) -> list[list[Hit]]:
        """Unless `strict`, a property that neither side has is compared as free text."""
        sources = [self._described(query, place, strict) for place, query in enumerate(queries)]
        hits = self._find(sources, queries)
        if not all(hits) and self._profiled_again():
            return self.find(queries, strict=strict)
        return hits

    def find_instance(
        self, source: Description, limit: int, judged: Sequence[Judgement]
    ) -> list[Hit]:
        [hits] = self._find([source], [Query(limit=limit)], judged)
        return hits

    def _profiled_again(self) -> bool:
        """The data may have been replaced since its profile was cached."""
        with self._lock:
            cached, paths = self._unchecked, self._pipeline.target.name_paths
            if cached is None:
                return False
            lookups = self.target.lookups
            pattern = lookups.among([cached.witness])
            if cached.name and paths[0] != IRI_NAME:
                pattern = lookups.with_key(paths[0], [Literal(cached.name)])
            holds = any(lookups.some("Checking the profile", {0: pattern}, 1).whole().values())
            self._unchecked = None
            if not holds:
                self._use(self._from_profile(fresh=True))
            return not holds

    def _use(self, pipeline: Pipeline) -> None:
        self._pipeline, target = pipeline, self.target
        target.adopt(pipeline.target)
        profile = pipeline.target
        target.endpoint.assume(profile.engine, profile.row_cap, profile.uncut_rows)
        learnt = pipeline.learnt
        self._aligned = {c.target: c.source for c in reversed(learnt.correspondences)}
        self._aligned |= {
            key.target: key.source for key in pipeline.plan.keys if key.target not in self._aligned
        }
        self._to_target = {ours: theirs for theirs, ours in reversed(self._aligned.items())}
        self._to_target |= {c.source: c.target for c in reversed(learnt.correspondences)}
        retriever = Retriever(target, pipeline.plan, 1, self._target_class)
        self._estimates = estimates = estimates_of(learnt)
        self.telling = TellingClasses(target, estimates.kind.main)
        names = estimates.name_words
        kind, weights = estimates.kind.types, WordWeights(names.rows, names.in_either)
        self._at_once = AtOnce(retriever, learnt.rules, self._to_target, kind, weights)
        own = [(predicate,) for predicate in pipeline.target.forms if (predicate,) != IRI_NAME]
        self._target_paths = list(dict.fromkeys([*self._aligned, *pipeline.target.paths, *own]))
        own = [(predicate,) for predicate in pipeline.source.forms]
        self._source_paths = list(
            dict.fromkeys([*self._aligned.values(), *pipeline.source.paths, *own])
        )

    def _from_profile(self, *, fresh: bool) -> Pipeline:
        target, endpoint = self.target, self.target.endpoint
        settings = target.settings
        # Also for a store on this machine, since a cached profile is checked when it finds nothing.
        cache = Cache(settings.cache) if target.policy.keeps_answers else None
        key = (
            "profile 4",
            settings.endpoint.dialect,
            settings.endpoint.search_api,
            endpoint.name,
            target.of_class,
            settings.endpoint.graphs,
            settings.link.languages,
            settings.vocabulary,
        )
        saved = cache.get(key) if cache and not fresh else None
        if saved:
            self._unchecked = msgspec.json.decode(saved, type=_Cached)
            return self._unchecked.pipeline
        target.reset()
        sample = target.sample()
        profile, spoken = target.profile, list(target.profile.languages)
        usual = ["en" if "en" in spoken else spoken[0], "mul"] if len(spoken) > 1 else []
        chosen = settings.link.languages
        target.focus(sample, (*chosen, "mul") if chosen else usual or profile.wanted_languages)
        kept = replace(target.kept_profile(), dead_ends=dead_ends(sample, _FEWEST_DEAD_ENDS))
        pipeline = _from_names_alone(kept, sample)
        if cache and sample:
            named = [each for each in sample if kept.name_paths and each.texts(kept.name_paths[0])]
            witness = (named or sample)[0]
            name = witness.texts(kept.name_paths[0])[0] if named else ""
            cache.put(key, msgspec.json.encode(_Cached(pipeline, witness.iri, name)))
        return pipeline

    def _described(self, query: Query, place: int, strict: bool) -> Description:
        source = Description(f"urn:linker:query:{place}")
        names = self._pipeline.source.name_paths
        if name := " ".join(query.name.split()):
            source.names = [name]
            source.values[names[0] if names else IRI_NAME] = [Literal(name)]
        for key, values in query.properties.items():
            terms: list[Term] = [
                v if "://" in v and is_writable(v) else Literal(v)
                for v in map(str.strip, values)
                if v
            ]
            if terms:
                source.values.setdefault(self._path_for(key, terms[0], strict), []).extend(terms)
        return source

    def _path_for(self, key: str, value: Term, strict: bool) -> Path:
        """A key is a full IRI, a prefixed name, a local name or a column, of either side."""
        key = key.strip().strip("<>")
        short = key.casefold() if "/" in key else key.rpartition(":")[2].casefold()
        paths = [*self._source_paths, *self._target_paths]
        found = (
            [path for path in paths if path[0] == key]
            or [
                path
                for path in paths
                if short in (local_name(path[0]).casefold(), path_name(path).casefold())
                or key.casefold() == local_name(path[0]).casefold()
            ]
            or [
                path
                for path in paths
                if key == path[-1] or short == local_name(path[-1]).casefold()
            ]
        )
        if found:
            # A text is compared with the name of a neighbour, and an IRI with the neighbour.
            named = [path for path in found if path[0] == found[0][0] and len(path) > 1]
            best = named[0] if named and isinstance(value, Literal) else found[0]
            return best if best in self._source_paths else self._aligned.get(best, best)
        if is_writable(key) and "/" in key:
            return (key,)
        if strict and not self._cold:
            known = list(dict.fromkeys(local_name(path[0]) for path in paths if path[0][0] != "^"))
            listed = ", ".join(known[:_MOST_LISTED_KEYS])
            raise UsageError(f"Neither side has a property {key}. Use one of: {listed}.")
        return (f"urn:linker:property/{key}",)

    def _kinds(self, query: Query) -> list[str | None]:
        kinds: list[str | None] = [*query.classes[:_MOST_CLASSES]]
        return kinds if kinds and not query.prefer else [*kinds, self._target_class]

    def _find(
        self,
        sources: Sequence[Description],
        queries: Sequence[Query],
        judged: Sequence[Judgement] = (),
    ) -> list[list[Hit]]:
        target = self.target.apart()
        pipeline = self._pipeline
        retrieved = CandidateSet(
            target,
            self._target_class,
            pipeline.plan,
            incoming=False,
            frugal=target.policy.frugal,
        )
        asked = {source.iri: query for source, query in zip(sources, queries, strict=True)}
        for iri, query in asked.items():
            accepted = [j.target for j in judged if j.same and j.target and j.source == iri]
            retrieved.offer(iri, accepted, "judgement")
            if "/" in query.name and is_writable(query.name.strip()):
                retrieved.point(iri, query.name.strip())

        def rank(some: Sequence[Description]) -> dict[str, list[Candidate]]:
            class_fit: dict[Pair, float] = {}
            for iri in (each.iri for each in some if asked[each.iri].classes):
                found = retrieved.candidates(iri)
                class_fit |= {(iri, each.iri): asked[iri].class_fit(each) for each in found}
            sides = pipeline.source, pipeline.target
            ranker = Ranker(self._estimates, pipeline.plan, *sides, target.settings.auto)
            return ranker.rank(some, retrieved, class_fit)

        wanted = [Wanted(s, self._kinds(asked[s.iri]), asked[s.iri].prefix) for s in sources]
        promising = self._at_once.first(retrieved, wanted)
        ranked = rank(sources)
        unsure = [each for each in promising if _is_likely_missed(ranked[each.source.iri])]
        self._at_once.further(retrieved, unsure)
        ranked |= rank([each.source for each in unsure])
        if retrieved.failed:
            raise EndpointError(f"{min(retrieved.failed.values())} Try the look-up again.")
        batch, shown = [], set[str]()
        for iri, query in asked.items():
            batch.append(
                _hits(iri, ranked[iri], retrieved, query, [j for j in judged if j.source == iri])
            )
            shown.update(hit.iri for hit in batch[-1])
        types = self.telling.of([retrieved.targets[iri] for iri in shown])
        for hits in batch:
            hits[:] = [replace(hit, types=types[hit.iri]) for hit in hits]
        return batch


def _is_likely_missed(ranked: Sequence[Candidate]) -> bool:
    return sum(each.confidence for each in ranked) < 0.5


def _from_names_alone(target: Profile, sample: Sequence[Description]) -> Pipeline:
    """All that can be learnt with no source: which words are common in the target's names."""
    name = target.name_paths[0] if target.name_paths else (RDFS_LABEL,)
    keys = tuple(Key(name, path, 1.0, 1.0, 1.0) for path in target.name_paths[:2])
    plan = Plan(keys, common_words=common_words(sample))
    return Pipeline(Profile(name_paths=(name,)), target, plan, Learnt())


def _hits(
    iri: str,
    ranked: Sequence[Candidate],
    retrieved: CandidateSet,
    query: Query,
    judged: Sequence[Judgement],
) -> list[Hit]:
    verdicts = {each.target: each.same for each in judged}
    hits, pointed = [], {target for source, target in retrieved.pointed if source == iri}
    for each in ranked:
        target, confidence = retrieved.targets[each.iri], each.confidence
        if each.iri in pointed or verdicts.get(each.iri):
            confidence = 1.0
        elif each.iri in verdicts or None in verdicts or True in verdicts.values():
            confidence = 0.0
        if query.classes and query.class_fit(target) == _RULED_OUT:
            continue
        about = tuple(target.types), summary_of(target)
        why = each.evidence, each.in_words
        hits.append(Hit(each.iri, each.label, round(confidence, 4), False, *about, *why))
    hits.sort(key=lambda hit: -hit.confidence)
    if hits and hits[0].confidence >= _SURE:
        hits[0] = replace(hits[0], match=True)
    return hits[: query.limit]
