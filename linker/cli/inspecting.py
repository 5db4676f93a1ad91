"""Commands that only tell: explain, rules, evaluate and probe."""

import json
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from linker.cli.shell import (
    FILE,
    FILE_FLAGS,
    TARGET_FLAGS,
    local_time,
    say,
    setting_flags,
    show,
    state_option,
    tables,
)
from linker.errors import UsageError

if TYPE_CHECKING:
    from linker.dataset.checkup import CheckUp
    from linker.dataset.dataset import Dataset
    from linker.model import Candidate
    from linker.state.judgements import Entry


@click.command()
@click.argument("source")
@click.argument("target_iri", required=False)
@state_option(required=True)
def explain(source: str, target_iri: str | None, state: Path) -> None:
    """Show why an instance was linked, or why it was not.

    SOURCE is its IRI, its id in your table, or its name; or a value in a linked column.
    """
    from linker.cells.cell_judging import outcome_called
    from linker.state.state import State

    with closing(State(state)) as opened:
        outcome = outcome_called(opened, source)
        history = opened.judgements.history(outcome.source)
    show(f"{outcome.label} <{outcome.source}>")
    reason = f" ({outcome.reason})" if outcome.reason else ""
    show(f"Status: {outcome.status}{reason}")
    for entry in history:
        _show_judgement(entry)
    if not outcome.matches:
        show("\nThe target was asked:")
        for question in outcome.asked or ["nothing: no key has a value"]:
            show(f"  {question}")
    candidates = [*outcome.matches, *outcome.others]
    chosen = [each for each in candidates if target_iri in (None, each.iri)]
    loser = "Runner-up" if outcome.matches else "Candidate"
    for candidate in chosen:
        _show_candidate("Linked to" if candidate in outcome.matches else loser, candidate)
    if target_iri and not chosen:
        show(f"\n<{target_iri}> is not among its best: it was not found, or scored lower.")


def _show_judgement(entry: "Entry") -> None:
    judgement, said = entry.judgement, "no match"
    if judgement.target:
        said = f"{'accepted' if judgement.same else 'rejected'} <{judgement.target}>"
    if entry.retired:
        said += " (no longer holds)"
    elif entry.validity == "questioned":
        said += " (waits for review)"
    show(f"Judged by {entry.author or 'someone'} on {local_time(entry.made)}: {said}")


def _show_candidate(title: str, candidate: "Candidate") -> None:
    show(f"\n{title}: {candidate.label} <{candidate.iri}>")
    show(f"  confidence {candidate.confidence:.3f}, found by {candidate.found_by}")
    width = max((len(each.name) for each in candidate.evidence), default=0)
    for each in candidate.evidence:
        ours, theirs = each.source_value, each.target_value
        values = f'"{ours}" / "{theirs}"' if ours and theirs else ours or theirs
        said = "; ".join(filter(None, (each.level, values)))
        show(f"  {each.weight:+6.2f}  {each.name:{width}}  {said}".rstrip())


@click.command()
@state_option(required=True)
@click.option("--sparql", is_flag=True, help="Print each rule's query, for an example instance.")
def rules(state: Path, sparql: bool) -> None:
    """Show the rules that were mined, with their support and confidence."""
    from linker.blocking.passes.rule_queries import as_sparql
    from linker.blocking.passes.rules import in_words
    from linker.run.stored import stored_job
    from linker.run.workspace import Workspace

    with closing(Workspace(None, state, None)) as space:
        (_, pipeline), vocabulary = stored_job(space.state()), space.settings().vocabulary
    for number, rule in enumerate(pipeline.learnt.rules, 1):
        lines = [
            f"{number}. {in_words(rule)}",
            f"   support {rule.support:,}, confidence {rule.confidence:.3f}",
        ]
        if sparql:
            lines = [f"# {line}" for line in (*lines, f"   for example, <{rule.example_source}>:")]
            lines.append(as_sparql(rule, pipeline.target, vocabulary.type_predicate))
        click.echo("\n".join(lines) + "\n")
    if not pipeline.learnt.rules:
        say(
            "No rules were mined. auto and eifps mine them, where some values tell instances apart."
        )


@click.command()
@click.argument("links", type=FILE)
@click.argument("gold", type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print a JSON object.")
def evaluate(links: Path, gold: Path, as_json: bool) -> None:
    """Score LINKS against GOLD. Each is a link file, or two columns of IRIs."""
    from linker.results import evaluating

    score = evaluating.evaluate(links, gold)
    if not score.gold:
        raise UsageError(
            f"{gold} holds no links to score against. Check that it is the right file."
        )
    if as_json:
        show(json.dumps(asdict(score)))
    else:
        show(f"links {score.links}, correct {score.correct}, gold {score.gold}")
        show(f"precision {score.precision:.4f}, recall {score.recall:.4f}, F1 {score.f1:.4f}")


@click.command()
@click.argument("target")
@setting_flags(*TARGET_FLAGS, *FILE_FLAGS)
def probe(target: str, **options: Any) -> None:
    """Check TARGET: what it is, which queries work or are slow, and what a table would cost.

    It sends some twenty small queries. Its output holds no credentials, so it can go into a bug
    report. It exits with 1 if a kind of query fails.
    """
    from linker.dataset.checkup import ROWS, CheckUp
    from linker.dataset.opening import open_dataset
    from linker.settings import load_settings

    # An answer from the cache would say nothing of the endpoint as it is now.
    settings = load_settings(tables(options), {"cache": {"hours": 0}}, preset=target)
    with closing(open_dataset(target, settings, "target")) as dataset:
        dataset.endpoint.announce(ROWS)
        check_up = CheckUp(dataset)
        for title, lines in _facts(dataset, len(check_up.sample)).items():
            show(f"{title + ':':17}" + f"\n{'':17}".join(list(filter(None, lines)) or ["none"]))
        if dataset.policy.frugal and check_up.sample and not _show_checks(check_up):
            click.get_current_context().exit(1)


def _facts(dataset: "Dataset", sampled: int) -> dict[str, list[str]]:
    from linker.dataset.names import IRI_NAME
    from linker.version import __version__

    profile, endpoint, preset = dataset.profile, dataset.endpoint, dataset.settings.endpoint.preset
    cap = endpoint.find_row_cap(endpoint.most_rows - 1)
    no_cap = f"none up to {endpoint.uncut_rows:,} rows" if dataset.policy.frugal else "none"
    names = [
        "(in the IRIs)" if path == IRI_NAME else " / ".join(path) for path in profile.name_paths
    ]
    graphs = [] if sampled else dataset.named_graphs()
    return {
        "Target": [endpoint.name],
        "Engine": [profile.engine or "unknown; asked in plain SPARQL 1.1"],
        "Row cap": [f"{cap:,} rows" if cap else no_cap],
        "Text search": [
            f"works ({profile.dialect})"
            if dataset.searchable
            else "none; keys are paged and indexed here"
        ],
        **({"Wikibase": [profile.wikibase.entities]} if profile.wikibase else {}),
        "Sampled": [f"{sampled:,} instances"],
        "Name predicates": names,
        "Languages": [", ".join(list(profile.languages)[:12])],
        "Main classes": [f"{kind} ({count})" for kind, count in list(profile.classes.items())[:8]],
        "Redirects by": list(profile.alias_predicates),
        "Asked by": [f"linker {__version__}" + (f", with the preset {preset}" if preset else "")],
        **({"Try --graph": graphs} if graphs else {}),
    }


def _show_checks(check_up: "CheckUp") -> bool:
    """Returns whether none of them failed."""
    from linker.dataset.checkup import ROWS, Verdict
    from linker.sparql.pacing import duration

    show(f"\n{'Query':17}{'Result':8}{'Seconds':>8}{'Requests':>10}")
    verdicts = []
    for each in check_up.findings():
        verdicts.append(each.verdict)
        show(f"{each.title:17}{each.verdict:8}{each.seconds:8.2f}{each.requests:10}")
        if each.advice:
            show(f"  {each.advice}")
    cost = check_up.forecast()
    show(
        f"\nA table of {ROWS} rows would take about {cost.requests:,} requests and "
        f"{cost.answer_bytes / 1e6:.1f} MB, and at least {duration(cost.least_seconds)}."
    )
    for advice in check_up.advice():
        show(advice)
    return Verdict.FAILS not in verdicts
