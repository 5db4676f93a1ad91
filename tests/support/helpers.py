"""Shorthand that many tests share."""

import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

import linker
from linker.cli import main
from linker.dataset.opening import open_dataset
from linker.model import Description, Literal
from linker.run.workspace import overlaid
from linker.settings import load_settings

EX = "http://example.org/"
PREFIXES = f"""@prefix : <{EX}> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix dbo: <http://dbpedia.org/ontology/> .
"""
# Loopback needs no politeness, and a passing fault no long wait.
QUICK = {"endpoint": {"requests_per_second": 1000, "backoff_seconds": 0.005}}
# Key paging is off, as it is against a target too large for it.
UNPAGED = {"retrieval": {"key_rows": 0, "min_key_rows": 0}}


def quick(*layers, **tables):
    return overlaid(QUICK, *layers, tables)


def dataset(location, **tables):
    return open_dataset(location, load_settings(quick(**tables)), "target")


def searched(target, searches):
    """The hits of each search, asked as a run asks. One with no words has none."""
    patterns = {search: target.search_pattern(search) for search in searches}
    asked = {search: pattern for search, pattern in patterns.items() if pattern}
    hits = target.lookups.some_named("Searching", asked, 10).whole()
    return [sorted(hits.get(search, ())) for search in searches]


def link(source, target, settings=None, state=None, **options):
    with linker.Linker(target, state=state, settings=quick(settings or {})) as tool:
        return tool.link(source, **options)


def pairs(result):
    return {(each.source, each.target) for each in result.links}


def f1(result, gold):
    return linker.evaluate(result.links, gold).f1


def command(*arguments, **options):
    """Run the command in this process. An exception that would be a traceback fails the test."""
    return CliRunner().invoke(main, [*map(str, arguments)], catch_exceptions=False, **options)


def process(*arguments, **options):
    return subprocess.Popen(
        [sys.executable, "-m", "linker", *map(str, arguments)], text=True, **options
    )


def saved(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def turtle(path, text):
    return saved(path, PREFIXES + text)


def instance(name, kind=None, **values):
    """A description whose values are literals, or IRIs if they start with a colon."""

    def term(value):
        return EX + value[1:] if value.startswith(":") else Literal(value)

    listed = {key: [value] if isinstance(value, str) else value for key, value in values.items()}
    found = {(EX + key,): [*map(term, each)] for key, each in listed.items()}
    return Description(EX + name, found, listed.get("name", []), [EX + kind] if kind else [])


def required(present, what):
    """Skip on a newcomer's machine, and fail in CI."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
