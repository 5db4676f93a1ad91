"""Where the files that ship with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def shipped(name: str) -> Path:
    """A wheel holds `queries/` and `settings.toml` inside the package; a checkout, beside it."""
    inside = _PACKAGE / name
    return inside if inside.exists() else _PACKAGE.parent / name
