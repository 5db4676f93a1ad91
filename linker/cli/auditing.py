"""`linker audit`: how good the links are, from a sample that the user judges."""

import getpass
import shlex
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Any

import click

from linker.cli.shell import FILE, local_time, say, setting_flags, show, state_option, tables
from linker.errors import EndpointError, UsageError

if TYPE_CHECKING:
    from linker.model import Judgement
    from linker.review.audit import Audit, Question
    from linker.review.sampling import Estimate
    from linker.review.side_by_side import Option, Sheet, SideBySide
    from linker.run.workspace import Workspace

_SIGNS = {"agrees": "=", "similar": "~", "contradicts": "!", "": " "}
_WIDEST_CELL = 40
_MOST_OTHER_VALUES = 4
_OF_A_LINK = "The same thing? y, n, s to skip, q to stop"
_OF_A_ROW = "Its match? A number, n for none, a name or IRI to search for, s to skip, q to stop"


@click.command()
@state_option(required=True)
@click.option("--judge", is_flag=True, help="Judge the sample here, in the terminal.")
@click.option("--size", type=int, metavar="N", help="How many to draw. Default: 100.")
@click.option("--new", is_flag=True, help="Draw a new sample, of the links as they are now.")
@click.option("--report", type=FILE, metavar="FILE.html", help="Write the report with the figures.")
@setting_flags("--auth")
def audit(**options: Any) -> None:
    """Measure precision and the share missed, with no gold.

    The first call draws a sample of links and of unlinked rows. Judge it with --judge, or on the
    page of linker serve. Each call gives the figures so far.
    """
    from linker.files.atomic import require_writable
    from linker.results.result import stored_result
    from linker.review import audit as auditing
    from linker.run.outputs import require_safe
    from linker.run.workspace import Workspace

    with closing(Workspace(None, options["state"], tables(options))) as space:
        if options["report"]:
            require_writable(options["report"])
            require_safe([options["report"]], space.inputs(options["settings"]), space.folder)
        state, settings = space.state(), space.settings()
        found = auditing.audit(state, settings, options["size"], new=options["new"])
        if options["judge"]:
            # Each answer is stored at once, so Ctrl-C loses nothing.
            with suppress(click.Abort):
                _ask_about_sample(space)
            say("")
            found = auditing.audit(state, settings)
        if options["report"]:
            stored_result(state, settings).write_report(options["report"])
        earlier = auditing.earlier_audits(state)
    _show_figures(found)
    for each in filter(lambda each: each.precision, reversed(earlier)):
        show(
            f"An earlier sample, until {local_time(each.replaced)}: {each.judged:,} judged, "
            f"precision {_measured(each.precision, True)}, missed {_measured(each.missed, True)}."
        )
    folder = shlex.quote(str(options["state"]))
    if found.outdated:
        say("The links have been made again since the sample was drawn. --new draws another.")
    elif found.waiting:
        say(f"Judge the sample here:  linker audit --state {folder} --judge")
        say(f"or in a browser, under Audit:  linker serve --state {folder}")


def _show_figures(found: "Audit") -> None:
    from linker.pages import percent

    show(f"Judged: {found.judged:,} of a sample of {found.size:,}.")
    for name, meaning, measured, believed in (
        ("Precision", "links that are right", found.precision, found.belief.precision),
        ("Missed", "matches that were left unlinked", found.missed, found.belief.missed),
    ):
        show(f"{name}, the share of {meaning}:")
        show(f"  by your judgements     {_measured(measured, bool(found.waiting))}")
        if believed is not None:
            show(f"  the model's own belief {percent(believed)}, from its confidences alone")


def _measured(estimate: "Estimate | None", unfinished: bool) -> str:
    from linker.pages import percent

    if estimate is None:
        return "not measured yet" if unfinished else "none, as there are no links"
    if estimate.low == estimate.high:
        return f"{percent(estimate.value)}, with nothing left to chance"
    interval = f"{percent(estimate.low)} to {percent(estimate.high)}"
    return f"{percent(estimate.value)} (95% interval: {interval})"


def _ask_about_sample(space: "Workspace") -> None:
    from linker.review import judging
    from linker.review.audit import audit as standing
    from linker.review.catalogue import Catalogue
    from linker.review.side_by_side import SideBySide

    side_by_side, asked, author = SideBySide(space, Catalogue(space)), set(), "audit"
    with suppress(KeyError, OSError):
        author = getpass.getuser()
    while True:
        found = standing(space.state(), space.settings())
        question = next((each for each in found.waiting if each not in asked), None)
        if question is None:
            return
        asked.add(question)
        say(f"\n[{found.judged + 1} of {found.size}]")
        ask = _ask_about_link if question.target else _ask_about_row
        try:
            if judgement := ask(question, side_by_side):
                judging.judge(space, [judgement], author)
        except UsageError as error:
            say(f"Skipped: {error}")


def _ask_about_link(question: "Question", side_by_side: "SideBySide") -> "Judgement | None":
    from linker.model import Judgement

    assert question.target
    sheet = side_by_side.pair(question.source, question.target)
    _show_sheet(sheet)
    while (answer := _answer(_OF_A_LINK).lower()) not in ("y", "yes", "n", "no", "s"):
        say("Answer y, n, s or q.")
    if answer == "s":
        return None
    return Judgement(question.source, question.target, answer.startswith("y"))


def _ask_about_row(question: "Question", side_by_side: "SideBySide") -> "Judgement | None":
    from linker.model import Judgement

    sheet = side_by_side.sheet(question.source)
    while True:
        _show_sheet(sheet)
        answer = _answer(_OF_A_ROW)
        options = {str(number): each for number, each in enumerate(sheet.options, 1)}
        if answer in options:
            return Judgement(question.source, options[answer].iri, True)
        if answer.lower() in ("n", "no"):
            return Judgement(question.source, None, False)
        if answer.lower() == "s":
            return None
        if len(answer) == 1:
            say(f"There is no choice {answer} here.")
            continue
        try:
            sheet = side_by_side.search(question.source, answer)
        except (UsageError, EndpointError) as error:
            say(str(error))


def _answer(prompt: str) -> str:
    answer = str(click.prompt(prompt, err=True)).strip()
    if answer.lower() == "q":
        raise click.Abort
    return answer


def _show_sheet(sheet: "Sheet") -> None:
    say(f"Your row: {sheet.label}")
    if sheet.warning:
        say(sheet.warning)
    if not sheet.options:
        for cell in sheet.cells:
            say(f"     {cell.name}: {cell.text}")
        say("  No candidate was found.")
    for number, option in enumerate(sheet.options, 1):
        _show_option(number, option, sheet)


def _show_option(number: int, option: "Option", sheet: "Sheet") -> None:
    say(
        f"  {number}. {option.label} ({option.kind})"
        if option.kind
        else f"  {number}. {option.label}"
    )
    for line in filter(None, (option.iri, option.description)):
        say(f"     {line}")
    lines = [
        (f"{cell.name}: {cell.text}", theirs)
        for cell, theirs in zip(sheet.cells, option.beside, strict=True)
        # The whole row stands beside the first candidate alone.
        if theirs.text or (number == 1 and cell.text)
    ]
    width = min(max((len(ours) for ours, _ in lines), default=0), _WIDEST_CELL)
    for ours, theirs in lines:
        say(f"       {ours:{width}} {_SIGNS[theirs.mark]} {theirs.text}".rstrip())
    for fact in option.more[:_MOST_OTHER_VALUES]:
        say(f"       {'':{width}}   {fact.name}: {fact.text}")
