"""A file gives the clean file's numbers however it was saved, or a message that names the cause."""

import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from causallearn_rank_hier import read_data
from causallearn_rank_hier.data.files import read_file

_rng = np.random.default_rng(0)
CLEAN = pd.DataFrame(
    {
        "größe": _rng.normal(size=40).round(3),
        "weight": (1000 + 300 * _rng.normal(size=40)).round(1),
        "item": _rng.integers(1, 6, 40).astype(float),
        "speed": _rng.normal(5, 1, 40).round(3),
    }
)
CLEAN.loc[[0, 7], "item"] = np.nan
CSV = CLEAN.to_csv(index=False, lineterminator="\n")
HEADER, BODY = CSV.split("\n", 1)


def contents_of(path, **options):
    if "n_samples" in options:  # only the command has this option, and it does not show the matrix
        return read_file(path, **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        frame = read_data(path, **options)
    return SimpleNamespace(frame=frame, notices=tuple(str(warning.message) for warning in caught))


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "input.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return contents_of(path, **options)

    return write_and_read


def saved(frame=CLEAN, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


SILENT_FORMS = {
    "commas": CSV,
    "comma and space": CSV.replace(",", ", "),
    "semicolons": saved(sep=";"),
    "decimal commas": saved(sep=";", decimal=","),
    "quoted decimal commas": saved(decimal=","),
    "grouped thousands": saved(CLEAN.assign(weight=CLEAN.weight.map("{:,}".format))),
    "tabs": saved(sep="\t"),
    "spaces": saved(sep=" ", na_rep="NA"),
    "spaces and decimal commas": saved(sep=" ", decimal=",", na_rep="NA"),
    "aligned": CLEAN.to_string(index=False),
    "all quoted": saved(quoting=1),
    "windows lines": CSV.replace("\n", "\r\n"),
    "mac lines": CSV.replace("\n", "\r"),
    "trailing delimiter": CSV.replace("\n", ",\n"),
    "trailing delimiter below the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16": saved(sep="\t").encode("utf-16"),
    "utf-32": CSV.encode("utf-32"),
    "utf-16 unmarked": CSV.encode("utf-16-be"),
    "blank rows": "\n" + CSV.replace("\n", "\n\n,,,\n"),
    "NA": saved(na_rep="NA"),
    "dot": saved(na_rep="."),
    "typographic minus": CSV.replace("-", "\u2212"),
}
NOTICED_FORMS = {
    "code page": (CSV.encode("cp1252"), "Windows-1252"),
    "title": ("Survey of pupils, 2024\n\n" + CSV, "1 ('Survey of pupils 2024')"),
    "padded title": ("Wave,3,,\n" + CSV, "Skipped"),
    "title above spaces": ("Four scores of forty pupils\n" + saved(sep=" ", na_rep="."), "Skipped"),
    "units": (f"{HEADER}\ncm,kg,points,m/s\n{BODY}", "2 ('cm kg"),
    "repeated header": (CSV + HEADER, "42"),
    "footnote": (CSV + "Source: the school\n", "Source"),
    "total": (CSV + ",".join(map(str, CLEAN.sum())), "42"),
    "write.csv": (saved(index=True), "'column 1' (row names)"),
    "write.table": (saved(index=True, index_label=False, sep=" ", na_rep="NA"), "row names"),
    "identifier": (saved(CLEAN.assign(pupil=_rng.permutation(40) + 101)), "'pupil' (identifier)"),
    "repeated identifier": (saved(CLEAN.assign(class_id=np.arange(40) // 9)), "'class_id' (identifier)"),
    "date": (saved(CLEAN.assign(seen="31.01.2024")), "'seen' (date)"),
    "compact date": (saved(CLEAN.assign(seen=20240101 + np.arange(40) % 9)), "'seen' (date)"),
    "text": (saved(CLEAN.assign(remark='fine, "mostly"\nthanks')), "'remark' (text)"),
}


@pytest.mark.parametrize("form", SILENT_FORMS)
def test_forms_of_the_same_table(read, form):
    contents = read(SILENT_FORMS[form])
    pd.testing.assert_frame_equal(contents.frame, CLEAN)
    assert contents.notices == ()


@pytest.mark.parametrize("form", NOTICED_FORMS)
def test_what_is_left_out_or_guessed_gets_a_notice(read, form):
    content, notice = NOTICED_FORMS[form]
    contents = read(content)
    pd.testing.assert_frame_equal(contents.frame, CLEAN)
    assert notice in " ".join(contents.notices)


def test_workbook(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["A survey"]}).to_excel(book, sheet_name="about", index=False)
        dated = CLEAN.assign(seen=pd.Timestamp("2024-01-31"))
        dated.to_excel(book, sheet_name="all", index=False, startrow=2, startcol=1)
        book.sheets["all"]["A1"] = "Scores"
        CLEAN[:20].to_excel(book, sheet_name="half", index=False)
    contents = contents_of(path)
    pd.testing.assert_frame_equal(contents.frame, CLEAN)
    assert "sheet=" in contents.notices[0] and "'seen' (date)" in contents.notices[-1]
    pd.testing.assert_frame_equal(contents_of(path, sheet="half").frame, CLEAN[:20])
    with pytest.raises(ValueError, match="no sheet 'x'"):
        contents_of(path, sheet="x")


def test_no_header_and_a_numbered_one(read):
    bare = read(BODY)
    np.testing.assert_array_equal(bare.frame, CLEAN)
    assert list(bare.frame) == ["X1", "X2", "X3", "X4"] and "no header" in bare.notices[0]
    numbered = read("1,2,3,4\n" + BODY)
    np.testing.assert_array_equal(numbered.frame, CLEAN)
    assert list(numbered.frame) == ["1", "2", "3", "4"]


def test_options(read):
    assert list(read(CSV, columns=["speed,item", "weight"], drop=["item"]).frame) == ["speed", "weight"]
    assert list(read(saved(CLEAN.assign(id=range(40))), columns=["id", "item"]).frame) == ["id", "item"]
    assert list(read("рост,b,c,d\n".encode("cp1251") + BODY.encode(), encoding="cp1251").frame)[0] == "рост"
    pd.testing.assert_frame_equal(read(saved(na_rep="refused"), na_values=["refused"]).frame, CLEAN)


def test_one_broken_character_in_utf_8_spoils_no_name_once_the_encoding_is_given(read):
    content = saved(CLEAN.assign(remark="fine")).encode().replace(b"fine", b"caf\xc3", 1)
    assert "encoding=" in read(content).notices[0]
    contents = read(content, encoding="utf-8")
    pd.testing.assert_frame_equal(contents.frame, CLEAN)
    assert "not valid utf-8 were replaced: 1" in contents.notices[0]


def test_a_replacement_character_that_the_file_holds_is_not_reported_as_ours(read):
    assert read(CSV.replace("speed", "sp\ufffded")).notices == ()


def test_a_code_in_one_column_is_pointed_out(read):
    coded = saved(CLEAN.fillna(-99))
    assert "na_values=[-99]" in read(coded).notices[0] and read(coded).frame["item"][0] == -99
    pd.testing.assert_frame_equal(read(coded, na_values=["-99"]).frame, CLEAN)


def test_truth_values_are_binary(read):
    assert read(saved(CLEAN.assign(tall=CLEAN.speed > 5))).frame.tall.tolist() == list(CLEAN.speed > 5)


def test_a_mark_that_could_group_thousands(read):
    content = "a;b\n" + "987;3\n1.234;4\n" * 20
    with pytest.raises(ValueError, match=r"'a' has '1.234' on line 3.*decimal="):
        read(content)
    assert read(content, decimal=",").frame.a[1] == 1234
    assert read(content, decimal=".").frame.a[1] == 1.234
    assert read(content.replace(";3", ";3,5")).frame.a[1] == 1234


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        (HEADER, {}, "no rows of numbers"),
        (b"\xd0\xcf\x11\xe0\x00\x01\x02", {}, "Save it as CSV or xlsx"),
        (b"PK\x03\x04 cut short", {}, "not a readable xlsx"),
        (CSV + "1,2\n", {}, "Line 42 has 2 cells"),
        (CSV + "1,2,3,4,5\n", {}, "Line 42 has 5 cells"),
        (CSV + "1,2,three,4\n", {}, "'item' has 'three' on line 42.*na_values"),
        (CSV + '1,"2,5",3,4\n', {}, "'weight' mixes decimal points"),
        (CSV + '"1,2,3,4\n' + BODY, {}, "quotation mark on line 42"),
        (saved(sep=" "), {}, "Line 2 has 3 cells"),
        (saved(CLEAN.fillna(1.0)).replace(".", ","), {}, "has 4 names"),
        (CSV.replace("speed", "item"), {}, "Duplicate column names: 'item'"),
        (CSV.replace("speed", ""), {}, "Column 4 has no name"),
        (CSV, {"drop": ["sped"]}, "Did you mean 'speed'"),
        (CSV, {"n_samples": 40}, "neither square nor a triangle"),
        (CSV, {"encoding": "klingon"}, "is unknown"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusals(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


MATRIX = pd.DataFrame(
    [[1, 0.5, -0.4, 0.3], [0.5, 1, 0.2, 0.1], [-0.4, 0.2, 1, 0.25], [0.3, 0.1, 0.25, 1]],
    index=list("abcd"),
    columns=list("abcd"),
)
LOWER = "1\n.5 1\n-.4 .2 1\n.3 .1 .25 1\n"
MATRIX_FORMS = {
    "full": saved(MATRIX, index=True),
    "no row names": saved(MATRIX),
    "row names only": saved(MATRIX, index=True, header=False),
    "numbered rows": saved(MATRIX.set_axis([1, 2, 3, 4]), index=True),
    "rows in another order": saved(MATRIX[::-1], index=True),
    "decimal commas": saved(MATRIX, index=True, sep=";", decimal=","),
    "lower triangle": "a b c d\n" + LOWER,
    "padded lower triangle": saved(MATRIX.where(np.tri(4, dtype=bool)), index=True),
    "upper triangle": saved(MATRIX.where(np.tri(4, dtype=bool).T), index=True),
    "means below": saved(MATRIX, index=True) + "Mean,3.1,2.2,4.5,1.9\n",
    "paper": "Table 2\nVariable 1 2 3 4\n"
    "1. a —\n2. b .50** —\n3. c −.40** .20* —\n4. d .30 .10 .25 —\n*p < .05",
    "no diagonal": ",a,b,c\na\nb,.5\nc,-.4,.2\nd,.3,.1,.25\n",
    "no diagonal or row names": "a b c d\n.5\n-.4 .2\n.3 .1 .25\n",
}


@pytest.mark.parametrize("form", MATRIX_FORMS)
def test_forms_of_the_same_matrix(read, form):
    if form != "rows in another order":
        np.testing.assert_array_equal(read(MATRIX_FORMS[form]).frame, MATRIX)
    contents = read(MATRIX_FORMS[form], n_samples=213)
    assert (list(contents.frame), contents.n_samples) == (list("abcd"), 213)
    np.testing.assert_array_equal(contents.frame, MATRIX)


@pytest.mark.parametrize("delimiter", ["\t", ";", "|"])
def test_spaces_in_the_labels_of_a_triangle_are_no_delimiter(read, delimiter):
    names = [f"Job stress {v}" for v in "abcd"]
    lines = [f"{name},{line.replace(' ', ',')}" for name, line in zip(names, LOWER.splitlines())]
    contents = read("\n".join(lines).replace(",", delimiter), n_samples=99)
    assert list(contents.frame) == names
    np.testing.assert_array_equal(contents.frame, MATRIX)


@pytest.mark.parametrize("opening", ["", "/covariance\n"])
def test_tetrad_states_its_sample_size(read, opening):
    content = opening + "213\na b c d\n" + LOWER
    contents = read(content.replace(" ", "\t"), drop=["b"])
    assert "computed from 213 rows" in contents.notices[-1]
    np.testing.assert_array_equal(contents.frame, MATRIX.drop(index="b", columns="b"))
    assert read(content, n_samples=99).n_samples == 99


def test_a_matrix_without_names_or_with_a_gap(read):
    assert list(read(LOWER, n_samples=99).frame) == ["X1", "X2", "X3", "X4"]
    with pytest.raises(ValueError, match="line 3 should end in 4 numbers"):
        read(MATRIX_FORMS["full"].replace("b,0.5", "b,"), n_samples=99)
