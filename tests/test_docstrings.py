"""All that `linker` exports is documented, and the examples run."""

import doctest
import inspect
from pathlib import Path

import pytest

import linker

ROOT = Path(__file__).parents[1]


def exported():
    found = {}
    for name in sorted(set(linker.__all__) - {"__version__"}):
        found[name] = thing = getattr(linker, name)
        for member, value in vars(thing).items():
            if inspect.isfunction(value) and not member.startswith("_"):
                found[f"{name}.{member}"] = value
    return found


EXPORTED = exported()
FUNCTIONS = [name for name, thing in EXPORTED.items() if inspect.isfunction(thing)]
WITH_EXAMPLES = [name for name, thing in EXPORTED.items() if ">>>" in (thing.__doc__ or "")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_is_described(name):
    function = EXPORTED[name]
    arguments = set(inspect.signature(function).parameters) - {"self"}
    assert function.__doc__
    assert {each for each in arguments if f" {each}: " not in function.__doc__} == set()
    assert name in WITH_EXAMPLES or not arguments


@pytest.mark.parametrize("name", [name for name in EXPORTED if name not in FUNCTIONS])
def test_every_class_has_an_example_and_describes_its_fields(name):
    fields = inspect.get_annotations(EXPORTED[name])
    assert {each for each in fields if f" {each}: " not in EXPORTED[name].__doc__} == set()
    assert name in WITH_EXAMPLES or linker.LinkerError in EXPORTED[name].__bases__


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs(name, tmp_path, monkeypatch):
    """Each goes on from that of `Linker`."""
    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(linker.Linker)
    if name != "Linker":
        text += f"\n\n{inspect.getdoc(EXPORTED[name])}"
    test = doctest.DocTestParser().get_doctest(f"{text}\n\n>>> linker.close()", {}, name, name, 0)
    assert doctest.DocTestRunner().run(test).failed == 0
