"""What a person does to the returned table is taken or kept, or else it stops the writing."""

import shutil

import openpyxl
import pandas as pd
import pytest
from openpyxl.comments import Comment

from linker import DataError, Linker
from tests.support.helpers import command
from tests.support.sheet import Returned, Sheet, name_of, row_of, target_of

PEOPLE = range(2, 14)


def returned(folder, name="out.csv", id_column=""):
    sheet = Sheet(folder, people=PEOPLE, id_column=id_column)
    sheet.linked("--table", folder / name)
    return sheet, Returned(folder / name)


def sync(sheet, table):
    return sheet.ok("sync", "--table", table.path).stderr


def refused(sheet, table):
    before = table.path.read_bytes()
    done = sheet.run("sync", "--table", table.path)
    assert done.exit_code == 1 and table.path.read_bytes() == before
    return done.stderr


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
@pytest.mark.parametrize("id_column", ["", "id"])
def test_changed_links_are_judgements_and_a_new_column_stays(tmp_path, name, id_column):
    sheet, table = returned(tmp_path, name, id_column)
    table.edit(5, linker_iri=target_of(70), Checked="yes")
    table.edit(6, linker_iri="", Checked="wrong")
    said = sync(sheet, table)
    assert "taken as judgements: 2" in said and f"Row 6, {name_of(6)}: no match" in said
    assert (sheet.targets(5), sheet.targets(6)) == ([target_of(70)], [])
    assert table.row(5)["linker_label"] == name_of(70)
    assert sync(sheet, table) == ""

    sheet.delete(2)
    sheet.add(20)
    sheet.edit(5, note="new figures")
    sheet.renumber()
    sync(sheet, table)
    assert [table.row(n)["Checked"] for n in (5, 6, 7, 20)] == ["yes", "wrong", "", ""]
    assert [table.row(n)["linker_iri"] for n in (5, 6, 20)] == [target_of(70), "", target_of(20)]
    assert table.row(5)["note"] == "new figures"


def test_a_file_that_is_merely_old_undoes_nothing(tmp_path):
    sheet, table = returned(tmp_path)
    untouched = table.path.read_bytes()
    table.edit(5, linker_iri=target_of(70))
    corrected = table.path.read_bytes()
    sync(sheet, table)
    sheet.judge("accept", 5, 71)
    sheet.judge("no-match", 6)
    sheet.edit(7, note="newer")
    sync(sheet, table)
    for old in (untouched, corrected):
        for path in (tmp_path / "copy.csv", table.path):
            path.write_bytes(old)
            assert "judgements: 0" in sheet.ok("judge", "table", path).stderr
        assert sync(sheet, table) == ""
        assert (sheet.targets(5), sheet.targets(6)) == ([target_of(71)], [])
        assert table.row(7)["note"] == "newer"


def test_a_correction_that_was_undone_can_be_made_again(tmp_path):
    sheet, table = returned(tmp_path)
    for _ in range(2):
        table.edit(5, linker_iri="")
        sync(sheet, table)
        assert sheet.targets(5) == []
        sheet.judge("undo", 5)
        sync(sheet, table)
        assert table.row(5)["linker_iri"] == target_of(5)


def test_a_copy_saved_in_another_locale_is_judged_by_its_changes_alone(tmp_path):
    sheet, table = returned(tmp_path, id_column="id")
    table.edit(5, linker_iri=f"<{target_of(70)}>", name=name_of(5).upper())
    rows = table.rows()[::-1]
    for row in rows:
        row["linker_confidence"] = row["linker_confidence"].replace(".", ",")
        row["born"] = ".".join(reversed(row["born"].split("-")))
    copy = Returned(tmp_path / "from Ann.csv")
    copy.save(rows, delimiter=";")
    assert "judgements: 1." in sheet.ok("judge", "table", copy.path, "--author", "Ann").stderr
    assert "Judged by Ann" in sheet.ok("explain", name_of(5)).stdout


@pytest.mark.parametrize("entry", [target_of(5) + "x", "see Ann", f"Bo 40% <{target_of(70)}>"])
def test_an_entry_that_names_no_target_stops_all_and_names_its_row(tmp_path, entry):
    sheet, table = returned(tmp_path)
    table.edit(5, linker_iri=entry)
    table.edit(6, linker_iri="")
    assert "Row 5: " in refused(sheet, table)
    assert sheet.targets(6) == [target_of(6)]


def test_parquet_is_corrected_too(tmp_path):
    sheet, table = returned(tmp_path, "out.parquet")
    frame = pd.read_parquet(table.path).assign(Checked=True)
    frame.loc[frame["name"] == name_of(5), "linker_iri"] = target_of(70)
    frame.to_parquet(table.path)
    sync(sheet, table)
    back = pd.read_parquet(table.path).set_index("name").loc[name_of(5)]
    assert (back["linker_label"], back["Checked"]) == (name_of(70), True)


def test_an_edited_cell_is_kept_until_it_is_in_the_way(tmp_path):
    sheet, table = returned(tmp_path)
    table.edit(5, note="mine")
    assert "only the source is linked" in sync(sheet, table)
    assert table.row(5)["note"] == "mine"
    sheet.add(20)
    assert "row 5 would lose" in refused(sheet, table)
    sheet.edit(5, note="mine")
    sync(sheet, table)
    assert table.row(20)["linker_iri"] == target_of(20)


def test_an_entry_in_another_of_our_columns_is_not_overwritten(tmp_path):
    sheet, table = returned(tmp_path)
    table.edit(5, linker_label="ask Ann")
    assert '"linker_label" was edited in row 5' in refused(sheet, table)


def test_the_notes_of_a_row_that_has_left_the_source_are_told(tmp_path):
    sheet, table = returned(tmp_path)
    table.edit(5, Checked="by phone")
    sheet.delete(5)
    assert "Checked: by phone" in sync(sheet, table)


def test_a_comment_in_a_workbook_is_kept_until_it_is_in_the_way(tmp_path):
    sheet, table = returned(tmp_path, "out.xlsx")
    book = openpyxl.load_workbook(table.path)
    book.active["A3"].comment = Comment("ask Ann", "me")
    book.save(table.path)
    sheet.judge("no-match", 6)
    sync(sheet, table)
    assert openpyxl.load_workbook(table.path).active["A3"].comment.text == "ask Ann"
    assert table.row(6)["linker_status"] == "no match"
    sheet.add(20)
    assert "would lose comments" in refused(sheet, table)


def test_a_doubtful_row_offers_its_candidates_and_a_choice_is_a_judgement(tmp_path):
    sheet, table = returned(tmp_path, "out.xlsx")
    number = 6
    sheet.judge("accept", 5, number)
    sync(sheet, table)
    rules = openpyxl.load_workbook(table.path).active.data_validations.dataValidation
    [rule] = [each for each in rules if f"E{number}" in each.sqref]
    best, *_, last = rule.formula1.strip('"').split(",")
    assert best.startswith(name_of(number)) and last == "no match" and len(rule.formula1) <= 257
    table.edit(number, linker_iri=best)
    sync(sheet, table)
    assert table.row(number)["linker_iri"] == target_of(number)


def test_without_a_state_a_corrected_table_is_left_alone_and_serves_as_seeds(tmp_path):
    sheet, table = Sheet(tmp_path, people=PEOPLE), Returned(tmp_path / "out.csv")
    for _ in range(2):
        assert command(*sheet.linking("--table", table.path)).exit_code == 0
    table.edit(5, linker_iri=target_of(70))
    table.edit(6, linker_iri="")
    done = command(*sheet.linking("--table", table.path))
    assert done.exit_code == 1 and "rows 5, 6" in done.stderr and "--seeds" in done.stderr
    sheet.linked("--seeds", table.path)
    assert [sheet.targets(n) for n in (5, 6, 7)] == [[target_of(70)], [], [target_of(7)]]


def test_a_table_of_an_earlier_release_is_corrected_too(tmp_path):
    sheet, table = Sheet(tmp_path, people=PEOPLE).linked(), Returned(tmp_path / "out.csv")
    command(*sheet.linking("--table", table.path))
    table.edit(5, linker_iri=target_of(70), Checked="yes")
    sheet.edit(7, **row_of(21))
    sync(sheet, table)
    assert (table.row(5)["linker_iri"], table.row(5)["Checked"]) == (target_of(70), "yes")


def test_a_returned_table_that_becomes_the_source_brings_its_corrections(tmp_path):
    sheet, table = returned(tmp_path)
    table.edit(5, linker_iri=target_of(70))
    shutil.move(table.path, tmp_path / "new.csv")
    sheet.ok("sync", "--source", tmp_path / "new.csv", "--table", table.path)
    assert table.row(5)["linker_iri"] == target_of(70)


def test_a_program_cannot_write_over_corrections_that_it_has_not_taken(tmp_path):
    sheet, table = returned(tmp_path)
    table.edit(5, linker_iri="")
    with Linker(state=sheet.state) as linker, pytest.raises(DataError, match="judge table"):
        linker.sync().write_table(table.path)
