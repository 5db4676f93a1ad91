"""HTML templates. Everything that goes into one is escaped."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from linker.model import local_name, path_name

if TYPE_CHECKING:
    from jinja2 import Environment

FOLDER = Path(__file__).parent


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def percent(share: float) -> str:
    """Never 0% or 100% for a share that is only close to it."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{100 * share:.1f}".removesuffix(".0") + "%"


@cache
def _environment() -> "Environment":
    # Most runs render nothing.
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(
        loader=FileSystemLoader(FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "local_name": local_name,
        "path_name": path_name,
        "count": "{:,}".format,
        "percent": percent,
    }
    environment.tests["web_address"] = lambda iri: iri.lower().startswith(("http://", "https://"))
    return environment
