"""No output may be an input, nor a file of the state."""

import subprocess

import pytest

from linker import Linker, UsageError
from tests.support.helpers import process, saved
from tests.support.sheet import Sheet


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    sheet = Sheet(tmp_path_factory.mktemp("outputs")).linked()
    (sheet.folder / "soft.csv").symlink_to(sheet.source)
    (sheet.folder / "hard.csv").hardlink_to(sheet.source)
    (sheet.folder / "database.nt").hardlink_to(sheet.state / "state.sqlite")
    saved(sheet.folder / "seeds.csv", "urn:a,urn:b\n")
    return sheet


def contents(sheet):
    return {path: path.read_bytes() for path in sheet.folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("command", ["link", "sync"])
@pytest.mark.parametrize(
    "flags",
    [
        "-o source.csv",
        "-o target.nt",
        "-o state/../source.csv",
        "-o soft.csv",
        "-o hard.csv",
        "-o database.nt",
        "--report source.csv",
        "--summary settings.toml",
        "--summary state/state.sqlite",
        "--summary state/state.sqlite-wal",
        "--summary twice.nt -o twice.nt",
    ],
)
def test_an_output_that_would_destroy_a_file_is_refused(sheet, monkeypatch, command, flags):
    monkeypatch.chdir(sheet.folder)
    before = contents(sheet)
    arguments = sheet.linking() if command == "link" else ("sync", "--settings", sheet.settings)
    done = sheet.run(*arguments, *flags.split())
    assert (done.exit_code, len(done.stderr.splitlines())) == (2, 1)
    assert contents(sheet) == before


def test_seeds_and_standard_input_are_inputs_too(sheet):
    before, seeds = contents(sheet), sheet.folder / "seeds.csv"
    assert sheet.run(*sheet.linking("--seeds", seeds, "-o", seeds)).exit_code == 2
    with sheet.source.open() as given:
        arguments = "link", "-", sheet.target, "-o", sheet.source
        assert process(*arguments, stdin=given, stderr=subprocess.DEVNULL).wait() == 2
    assert contents(sheet) == before


def test_a_program_is_held_to_it_too(sheet):
    before = contents(sheet)
    with Linker(state=sheet.state) as linker:
        with pytest.raises(UsageError, match="would overwrite the input"):
            linker.sync(patch=sheet.source)
        assert contents(sheet) == before
        result = linker.sync()
    for write in (result.write, result.write_report):
        with pytest.raises(UsageError, match="would overwrite the input"):
            write(sheet.target)
    assert sheet.target.read_bytes() == before[sheet.target]
