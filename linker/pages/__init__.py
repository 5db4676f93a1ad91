"""HTML templates. Everything that goes into one is escaped."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from linker.model import local_name, path_name

FOLDER = Path(__file__).parent


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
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
    }
    environment.tests["web_address"] = lambda iri: iri.lower().startswith(("http://", "https://"))
    return environment
