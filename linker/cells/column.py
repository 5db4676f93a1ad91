"""Link the things that a column mentions, such as the directors in a table of films.

A row's own match settles what it can (`relations`), the ordinary run does the rest by name
(`namesakes`), and the rows that have one value are then brought to agree.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

from linker.cells.link_by_name import by_name
from linker.cells.relations import FOUND_BY, Mention, Neighbourhood
from linker.compare.similarity import NAMESAKE, name_similarity
from linker.compare.text import bare_name, words
from linker.errors import EndpointError
from linker.files.tables.table import Table
from linker.model import Candidate, Outcome, Status
from linker.results.mentions import (
    LinkedColumn,
    are_full_names,
    may_hold_lists,
    mention_iri,
    pieces_of,
    readings_of,
    values_in,
)
from linker.run.run import Run, digest
from linker.state.cell_judgements import CellJudgement, cell_key

# A cell tells for or against a candidate from this many log-odds.
_TELLING = 1.0
# A match that is taken from other rows is no surer than this, and a rival must be as sure.
_SURE = 0.9


def link_column(
    run: Run,
    table: Table,
    name: str,
    rows: Mapping[str, Outcome],
    earlier: LinkedColumn | None,
    neighbourhood: Neighbourhood,
    judgements: Sequence[CellJudgement],
) -> LinkedColumn:
    """What was found `earlier` is kept if nothing that it rests on has changed."""
    cells = zip(table.iris, table.column(name), strict=True)
    values = {row: values_in(cell) for row, cell in cells if row in rows}
    matches = {row: rows[row].matches[0].iri for row in values if rows[row].matches}
    meant = {each.key: each.target_label for each in judgements if each.same}
    # In a column of codes, only the judged values can show which relation is meant.
    readings, named = readings_of(values), {}
    for row, texts in readings.items():
        named[row] = [meant.get(cell_key(name, text), text) for text in texts]
    inputs = digest(run.linkage.target, table.cells_by_iri(), matches, named)
    if earlier and earlier.digest == inputs and not earlier.counts()[Status.FAILED]:
        return earlier

    steps: list[str] = []
    try:
        steps = neighbourhood.relations(named, matches)
        known = neighbourhood.related(steps, readings, matches)
        found = _outcomes(run, table, name, values, known, rows)
        # Cells with other names than the target's show their relation only once they are linked.
        steps = steps or neighbourhood.relations(_linked_names(found), matches)
    except EndpointError as error:
        found = {}
        for row, texts in values.items():
            for text in texts:
                found[row, text] = Outcome("", text, Status.FAILED, reason=str(error))
    texts_by_row = {row: _chosen(row, texts, found) for row, texts in values.items()}
    column = _gathered(table.base, name, texts_by_row, found)
    relation = next(iter(steps), earlier.relation if earlier and _has_failed(column) else "")
    digested = "" if _has_failed(column) else inputs
    return replace(_keeping(earlier, column), digest=digested, relation=relation)


def _outcomes(
    run: Run,
    table: Table,
    name: str,
    values: Mapping[str, Sequence[str]],
    known: Mapping[Mention, Candidate],
    rows: Mapping[str, Outcome],
) -> dict[Mention, Outcome]:
    """For each value, and for each of its pieces if it may be a list."""
    found = {(row, text): _linked(text, candidate) for (row, text), candidate in known.items()}

    has_lists = may_hold_lists(chain.from_iterable(values.values()))
    wanted: list[Mention] = []
    for row, texts in values.items():
        for text in texts:
            pieces = pieces_of(text)
            related = sum((row, piece) in known for piece in pieces)
            is_list = related > 1 or (related == 1 and are_full_names(pieces))
            if _is_whole_name(found.get((row, text))):
                continue
            if not is_list:
                wanted.append((row, text))
            if is_list or has_lists:
                wanted += [(row, piece) for piece in pieces]
    doubted = _doubted(known)
    settled = {mention: each for mention, each in known.items() if mention not in doubted}
    unknown = [mention for mention in dict.fromkeys(wanted) if mention not in known]
    named = by_name(run, table, name, [*unknown, *doubted], settled, rows)
    for mention, each in named.items():
        if mention not in doubted or each.status is Status.FAILED:
            found[mention] = each
    borne = {text: each for (_, text), each in named.items() if _bears_the_name(each)}
    found |= {(row, text): borne[text] for row, text in doubted if text in borne}
    return _agreed(found, unknown)


def _doubted(known: Mapping[Mention, Candidate]) -> dict[Mention, Candidate]:
    """Where a column writes names in full, "Canada" is more likely Canada than Transport Canada."""
    loose = {
        (row, text): each
        for (row, text), each in known.items()
        if name_similarity([text], [each.label]) < NAMESAKE
    }
    return loose if 2 * len(loose) < len(known) else {}


def _bears_the_name(outcome: Outcome) -> bool:
    return any(words(bare_name(each.label)) == words(outcome.label) for each in outcome.matches)


def _linked_names(found: Mapping[Mention, Outcome]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = defaultdict(list)
    for (row, _), outcome in found.items():
        names[row] += [match.label for match in outcome.matches]
    return names


def _linked(text: str, candidate: Candidate) -> Outcome:
    return Outcome("", text, Status.LINKED, (candidate,))


def _is_whole_name(outcome: Outcome | None) -> bool:
    """Whether the match bears the whole value as its name, and not just one piece of a list."""
    if not outcome or not outcome.matches:
        return False
    name = outcome.matches[0].label
    has_each = all(set(words(piece)) & set(words(name)) for piece in pieces_of(outcome.label))
    return has_each and name_similarity([outcome.label], [name]) == NAMESAKE


def _chosen(row: str, values: Sequence[str], found: Mapping[Mention, Outcome]) -> list[str]:
    """Each value as a whole, or its pieces if the target shows that it is a list."""
    texts = []
    for value in values:
        whole, pieces = found.get((row, value)), pieces_of(value)
        if not pieces or _is_whole_name(whole) or any((row, each) not in found for each in pieces):
            is_list = False
        else:
            linked = sum(bool(found[row, piece].matches) for piece in pieces)
            is_list = whole is None or linked > 1 or are_full_names(pieces)
        texts += pieces if is_list else [value]
    return list(dict.fromkeys(texts))


def _agreed(found: Mapping[Mention, Outcome], asked: Sequence[Mention]) -> dict[Mention, Outcome]:
    """Where the rows of a value point to one thing, those that do not object take it."""
    by_text: dict[str, list[Outcome]] = defaultdict(list)
    for (_, text), outcome in found.items():
        by_text[text].append(outcome)
    shared = {text: _one_match(outcomes) for text, outcomes in by_text.items()}
    agreed = dict(found)
    for row, text in asked:
        own, match = found.get((row, text)), shared.get(text)
        if match and not (own and _objects(own, match)):
            is_confirmed = own is not None and own.matches[:1] and own.matches[0].iri == match.iri
            confidence = match.confidence if is_confirmed else min(match.confidence, _SURE)
            agreed[row, text] = _linked(text, replace(match, confidence=confidence))
        elif own is None:
            agreed[row, text] = _not_compared(text, by_text[text])
    return agreed


def _one_match(outcomes: Sequence[Outcome]) -> Candidate | None:
    """What the rows' own matches point to outranks what names alone suggest."""
    matches = [outcome.matches[0] for outcome in outcomes if outcome.matches]
    matches = [match for match in matches if match.found_by == FOUND_BY] or matches
    if len({match.iri for match in matches}) != 1:
        return None
    return max(matches, key=lambda match: match.confidence)


def _objects(own: Outcome, match: Candidate) -> bool:
    """Whether a row's other cells speak against the match, or for another."""
    for candidate in (*own.matches, *own.others):
        compared = [each for each in candidate.evidence if each.source_value and each.target_value]
        weights = [each.weight for each in compared if own.label not in each.source_value]
        if candidate.iri == match.iri and min(weights, default=0) <= -_TELLING:
            return True
        is_rival = candidate.iri != match.iri and candidate.confidence >= _SURE
        if is_rival and max(weights, default=0) >= _TELLING:
            return True
    return own.status is Status.FAILED


def _not_compared(text: str, others: Sequence[Outcome]) -> Outcome:
    """For a row of a value that has many, where those that were compared agree on no match."""
    matches = {each.matches[0].iri: each.matches[0] for each in others if each.matches}
    if matches:
        reason = "other rows mean different things by it"
        return Outcome("", text, Status.UNCERTAIN, others=tuple(matches.values()), reason=reason)
    return others[0] if others else Outcome("", text, Status.NO_MATCH, reason="it names no thing")


def _gathered(
    base: str, name: str, texts: Mapping[str, Sequence[str]], found: Mapping[Mention, Outcome]
) -> LinkedColumn:
    """One outcome for each value, or one for each thing where its rows mean several."""
    meanings: dict[str, dict[str, Outcome]] = defaultdict(dict)
    for row, row_texts in texts.items():
        for text in row_texts:
            outcome = found[row, text]
            before = meanings[text].get(_meaning(outcome), outcome)
            meanings[text][_meaning(outcome)] = max(before, outcome, key=lambda each: each.doubt)

    def source(text: str, meaning: str) -> str:
        iri = mention_iri(base, name, text)
        return iri if len(meanings[text]) == 1 else f"{iri}/{digest(meaning)[:8]}"

    outcomes = []
    for text, meant in sorted(meanings.items()):
        for meaning, outcome in sorted(meant.items()):
            outcomes.append(replace(outcome, source=source(text, meaning), label=text))
    mentions = {}
    for row, row_texts in texts.items():
        mentions[row] = [source(text, _meaning(found[row, text])) for text in row_texts]
    return LinkedColumn(name, outcomes, mentions)


def _meaning(outcome: Outcome) -> str:
    return outcome.matches[0].iri if outcome.matches else ""


def _has_failed(column: LinkedColumn) -> bool:
    return column.counts()[Status.FAILED] > 0


def _keeping(earlier: LinkedColumn | None, column: LinkedColumn) -> LinkedColumn:
    """A failure never replaces what was known of a value."""
    if earlier is None:
        return column
    known = {outcome.source: outcome for outcome in earlier.outcomes}
    outcomes = []
    for outcome in column.outcomes:
        has_failed = outcome.status is Status.FAILED
        outcomes.append(known.get(outcome.source, outcome) if has_failed else outcome)
    return replace(column, outcomes=outcomes)
