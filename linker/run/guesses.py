"""Say what a run took the source to be, so that a wrong guess can be seen and overruled."""

from linker.model import Path, local_name, path_name
from linker.run.job import Pipeline

_MOST_COLUMNS = 8


def understood(pipeline: Pipeline) -> tuple[str, ...]:
    source, plan, learnt = pipeline.source, pipeline.plan, pipeline.learnt
    lines = []
    if source.name_paths:
        main, *others = source.name_paths
        names = " + ".join(map(_called, source.joined_name or [main]))
        also = f", also {', '.join(map(_called, others))}" if others else ""
        lines.append(f"Name: {names}{also} (--name-column).")
        if plan.rival_name:
            rival = " + ".join(map(_called, plan.rival_name))
            lines.append(f"That was a close call: {rival} might name the rows as well.")
    if plan.pointers:
        lines.append(f"The target's own identifiers: {', '.join(map(_called, plan.pointers))}.")
    if learnt.kind:
        lines.append(f"Kind of thing: {learnt.kind} (--target-class).")
    met = [
        f"{_called(each.source)} ~ {path_name(each.target)} ({each.kind})"
        for each in learnt.correspondences
        if each.kind != "name"
    ]
    if met:
        more = f" and {len(met) - _MOST_COLUMNS} more" if len(met) > _MOST_COLUMNS else ""
        lines.append(f"Compared: {', '.join(met[:_MOST_COLUMNS])}{more} (--map, --ignore-column).")
    for each in plan.restrictions:
        lines.append(f'Only targets whose {local_name(each.predicate)} is "{each.value}".')
    return tuple(lines)


def _called(path: Path) -> str:
    return f'"{path_name(path)}"'
