"""Apply the user's word on columns and properties: it outranks what would be found."""

from collections.abc import Sequence
from dataclasses import replace

from linker.blocking.plan import Restriction
from linker.blocking.planning.name_column import Naming, alias_columns, column_called, named_by
from linker.compare.text import fold
from linker.dataset.dataset import Dataset
from linker.dataset.opening import table_behind
from linker.dataset.properties import find_property, predicates_of
from linker.model import Path, local_name


def steer_source(source: Dataset) -> None:
    settings, profile = source.settings.link, source.profile
    paths = [*profile.paths, *((predicate,) for predicate in profile.bulky)]
    ignored = []
    for name in settings.ignore_columns:
        if not _says_nothing(source, name, paths):
            ignored.append(column_called(name, paths, "--ignore-column"))
    kept = tuple(path for path in profile.name_paths if path not in ignored)
    bulky = tuple(sorted({*profile.bulky, *(predicate for (predicate,) in ignored)}))
    profile = replace(profile, name_paths=kept, bulky=bulky)
    if settings.name_columns:
        columns = tuple(
            column_called(each, paths, "--name-column") for each in settings.name_columns
        )
        aliases = [path for path in alias_columns(profile.paths) if path not in ignored]
        profile = named_by(profile, Naming(columns, 1.0), aliases)
    source.adopt(profile)


def _says_nothing(source: Dataset, column: str, paths: Sequence[Path]) -> bool:
    """Whether the table has this column, but it is empty or only identifies the rows."""
    table = table_behind(source)
    headings = set(map(fold, table.layout.names)) if table else set()
    return fold(column) in headings - {fold(local_name(path[0])) for path in paths}


def steer_target(
    source: Dataset, target: Dataset, hits: Sequence[str]
) -> tuple[tuple[Restriction, ...], tuple[tuple[Path, str], ...]]:
    """The restrictions, and the property that each mapped column means."""
    settings = source.settings.link
    if not settings.where and not settings.map:
        return (), ()
    in_use = predicates_of(target, hits)
    restrictions = tuple(
        Restriction(find_property(target, wanted, in_use), value)
        for wanted, value in settings.where.items()
    )
    mapped = tuple(
        (
            column_called(column, source.profile.paths, "--map"),
            find_property(target, wanted, in_use),
        )
        for column, wanted in settings.map.items()
    )
    needed = {*(each.predicate for each in restrictions), *(each for _, each in mapped)}
    bulky = tuple(each for each in target.profile.bulky if each not in needed)
    target.adopt(replace(target.profile, bulky=bulky))
    return restrictions, mapped
