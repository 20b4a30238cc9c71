"""Hidden sheets, formulas and merged cells, and what Parquet keeps beside its variables."""

import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from survey import NAMES, answers, read


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in [NAMES, *answers().to_numpy().tolist()]:
        book.active.append(row)
    return book


def read_book(book, tmp_path, **options):
    book.save(tmp_path / "a.xlsx")
    return read(tmp_path / "a.xlsx", **options)


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_by_name(book, state, tmp_path):
    old = book.create_sheet("old")
    old.sheet_state = state
    for row in [NAMES, *answers(n=400).to_numpy().tolist()]:
        old.append(row)
    table, said = read_book(book, tmp_path)
    assert len(table) == 300 and "hidden sheets 'old'" in said
    assert len(read_book(book, tmp_path, sheet="old")[0]) == 400


@pytest.mark.parametrize(("saved", "is_named"), [("<v/>", True), ("<v>0</v>", True), (r"<v>\2</v>", False)])
def test_formulas_without_values_are_named(book, saved, is_named, tmp_path):
    for (cell,) in book.active["B2:B301"]:
        cell.value = f"=0+{cell.value:.0f}"
    book.save(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(
                name, re.sub(r"(<f>0\+(\d)</f>)<v ?(/>|></v>)", rf"\1{saved}", old.read(name).decode())
            )
    table, said = read(tmp_path / "b.xlsx")
    assert bool(re.search("formulas.*'calm2'", said)) == is_named == ("calm2" not in table)


def test_a_merged_cell_holds_for_all_its_rows(book, tmp_path):
    book.active["M1"] = "dose"
    for group in range(6):
        book.active[f"M{2 + 50 * group}"] = 2.5 * group
        book.active.merge_cells(f"M{2 + 50 * group}:M{51 + 50 * group}")
    book.active["A303"] = "Collected in May"
    book.active.merge_cells("A303:F305")
    book.active.merge_cells("A2:B2")
    table, said = read_book(book, tmp_path)
    assert table.dose.tolist() == (2.5 * (np.arange(300) // 50)).tolist()
    assert "each of its rows, in 'dose'" in said and "first alone, in 'calm1'" in said


@pytest.mark.parametrize("keys", [["key"], ["key", "batch"]])
def test_a_parquet_index_is_no_variable_unless_it_is_named(keys, tmp_path):
    labels = {key: np.random.default_rng(len(key)).integers(10**6, size=300) for key in keys}
    answers().assign(**labels).set_index(keys).to_parquet(tmp_path / "a.parquet")
    table, said = read(tmp_path / "a.parquet")
    pd.testing.assert_frame_equal(table, answers())
    assert "'key'" in said and "key" in read(tmp_path / "a.parquet", causes=["key"])[0]
