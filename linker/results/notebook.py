"""How a result shows itself in a notebook."""

from collections.abc import Sequence
from html import escape

from linker.model import Outcome, Status
from linker.run.job import Summary

_SHOWN_ROWS = 15
_HEADINGS = ("Source", "Match", "Confidence", "Status")


def headline(summary: Summary) -> str:
    return (
        f"{summary.linked:,} linked, {summary.uncertain:,} uncertain, "
        f"{summary.no_match:,} with no match, {summary.without_verdict:,} failed"
    )


def result_html(summary: Summary, outcomes: Sequence[Outcome]) -> str:
    """The counts, what was understood, and the rows that most need a look."""
    shown = sorted(outcomes, key=lambda outcome: -outcome.doubt)[:_SHOWN_ROWS]
    lines = "<br>".join(map(escape, (*summary.understood, *summary.notes)))
    headings = "".join(f"<th>{heading}</th>" for heading in _HEADINGS)
    rows = "".join(map(_row, shown))
    rest = ""
    if len(outcomes) > len(shown):
        rest = f"<p>The {len(shown)} most doubtful of {len(outcomes):,}.</p>"
    return (
        f"<div><p><b>{headline(summary)}</b></p><p>{lines}</p>"
        f"<table><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table>{rest}</div>"
    )


def _row(outcome: Outcome) -> str:
    close_calls = outcome.others if outcome.status is Status.UNCERTAIN else ()
    match = confidence = ""
    if candidates := outcome.matches or close_calls:
        best = candidates[0]
        match, confidence = escape(best.label), f"{best.confidence:.2f}"
        if best.iri.startswith(("http://", "https://")):
            match = f'<a href="{escape(best.iri)}" target="_blank" rel="noreferrer">{match}</a>'
    cells = (escape(outcome.label), match, confidence, outcome.status.value)
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"
