"""Each limit lets through what is at it, and refuses what is just over it."""

import gzip
import json
import subprocess
import sys

import pytest

from linker import DataError
from linker.files.load import load
from linker.settings import load_settings

RDF_XML = '<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="a:">{}</r:RDF>'


def nested(opening, inside, closing, depth):
    return opening * depth + inside + closing * depth


def nested_xml(depth):
    tags = [("e:a", "e:p")[level % 2] for level in range(depth - 1)]
    opening = "".join(f"<{tag}>" for tag in tags)
    return RDF_XML.format(opening + "".join(f"</{tag}>" for tag in reversed(tags)))


def headings(count):
    return [f"name{number}" for number in range(count)]


# For each limit: functions from a size to a file of that size.
FILES = {
    "nesting": {
        "turtle": lambda n: "@prefix : <a:> . :s :p " + nested("[ :p ", "1", "]", n) + " .",
        "like n-triples": lambda n: "<a:s> <a:p> " + nested("[ <a:p> ", "1", "]", n) + " .",
        "lists": lambda n: "<a:s> <a:p> " + nested("(", "1", ")", n) + " .",
        "quoted": lambda n: "<a:s> <a:p> " + nested("<<(<a:s> <a:p> ", "<a:o>", ")>>", n) + " .",
        "json-ld": lambda n: nested('{"@id": "a:s", "a:p": ', "1", "}", n),
        "json": lambda n: "[" + nested('{"p": ', "1", "}", n) + "]",
        "rdf/xml": nested_xml,
    },
    "columns": {
        "csv": lambda n: ",".join(headings(n)) + "\n" + ",".join(["1"] * n),
        "no header": lambda n: (",".join(["1"] * n) + "\n") * 2,
        "json": lambda n: json.dumps([{name: 1} for name in headings(n)]),
    },
    "literal_characters": {
        "n-triples": lambda n: f'<a:s> <a:p> "{"é" * n}" .',
        "turtle": lambda n: f'@prefix : <a:> . :s :p "{"é" * n}" .',
        "csv": lambda n: f"name\n{'é' * n}",
        "json": lambda n: json.dumps([{"name": "é" * n}]),
    },
}
CASES = [(limit, kind) for limit, kinds in FILES.items() for kind in kinds]


@pytest.mark.parametrize("size", [1, 2, 200])
@pytest.mark.parametrize(("limit", "kind"), CASES)
def test_at_a_limit_and_just_over(tmp_path, limit, kind, size):
    path, settings = tmp_path / "data", load_settings({"limits": {limit: size}})
    path.write_text(FILES[limit][kind](size), "utf-8")
    load(path, settings).close()
    path.write_text(FILES[limit][kind](size + 1), "utf-8")
    with pytest.raises(DataError, match=f"limits.{limit}"):
        load(path, settings)


def test_the_decompressed_size(tmp_path):
    path, settings = tmp_path / "data", load_settings({"limits": {"decompressed_megabytes": 1}})
    text = b"<a:s> <a:p> <a:o> .\n".ljust(1 << 20, b"\n")
    path.write_bytes(gzip.compress(text))
    assert len(load(path, settings).store) == 1
    path.write_bytes(gzip.compress(text + b"\n"))
    with pytest.raises(DataError, match="decompressed_megabytes"):
        load(path, settings)


UNDER_A_CAP = """
import resource, sys
from linker.files.load import load
from linker.settings import load_settings

settings = load_settings()
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (150 << 20),) * 2)
load(sys.argv[1], settings)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells how much memory is left")
def test_running_out_of_memory_is_an_error_of_ours(tmp_path):
    path = tmp_path / "dense.ttl"
    path.write_text(f"@prefix : <a:> . :s :p {','.join(map(str, range(1_000_000)))} .")
    done = subprocess.run([sys.executable, "-c", UNDER_A_CAP, path], capture_output=True, text=True)
    assert "DataError: There is not enough memory" in done.stderr


@pytest.mark.parametrize("unit", ["a", "1", "a ", "1.", "(", "a@"])
def test_a_cell_at_the_default_limit_is_read(tmp_path, unit):
    cell = (unit * 1_000_000)[:999_999] + "!"
    (tmp_path / "t.csv").write_text(f"name,town\nAnn,Rome\n{cell},Bonn\n")
    assert cell in {quad.object.value for quad in load(tmp_path / "t.csv", load_settings()).store}
