"""Every format gives the same table, and a damaged or swollen file gets one line."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pyreadstat
import pytest
from survey import AGREEMENT, GERMAN, NAMES, answers, assert_same_sample, gaps, read, sample_of, worded

from causallearn_rank_hier import cli
from causallearn_rank_hier.data.files import labelled, unpacking

CLEAN = answers().mask(gaps(answers()))
CSV = CLEAN.to_csv(index=False).encode()


def written(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def zipped(members):
    def save(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return written(save)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    path = tmp_path_factory.mktemp("spss") / "a.sav"
    labels = dict(enumerate(GERMAN, 1)) | {6: "keine Angabe"}
    regions = {1: "Nord", 2: "Süd", 3: "West"}
    pyreadstat.write_sav(
        CLEAN.fillna(6).assign(region=np.arange(300) % 3 + 1, seen=pd.Timestamp("2024-05-01"), remark="fine"),
        path,
        variable_value_labels=dict.fromkeys(NAMES, labels) | {"region": regions},
        missing_ranges={name: [6] for name in NAMES},
        row_compress=True,
    )
    words = worded(CLEAN, AGREEMENT)
    alphabetical = words.fillna("Don't know").astype("category")
    ends = {name: {1: "cold", 2: "..", 3: "..", 5: "hot", 6: "Refused"} for name in NAMES}
    ordered = worded(CLEAN, GERMAN).astype(pd.CategoricalDtype(GERMAN, ordered=True))
    return {
        "sav": path.read_bytes(),
        "sav.zip": zipped({"a.sav": path.read_bytes()}),
        "dta": written(lambda file: alphabetical.to_stata(file, write_index=False, version=118)),
        "old.dta": written(lambda file: CLEAN.fillna(6).to_stata(file, write_index=False, value_labels=ends)),
        "parquet": written(words.assign(tags=[[1, 2]] * 300).set_axis(np.arange(300) ** 2).to_parquet),
        "ordered.parquet": written(ordered.to_parquet),
        "csv.gz": gzip.compress(CSV),
        "csv.bz2": bz2.compress(CSV),
        "csv.xz": lzma.compress(CSV),
        "csv.zst": pyarrow.compress(CSV, "zstd", asbytes=True),
        "zip": zipped({"data/a.csv": CSV, "__MACOSX/._a.csv": b"\x00"}),
        "xlsx": written(lambda file: CLEAN.to_excel(file, index=False)),
    }


FORMATS = ["sav", "dta", "old.dta", "parquet", "csv.gz", "csv.bz2", "csv.xz", "csv.zst", "zip", "xlsx"]


@pytest.fixture
def refusal(tmp_path, capsys):
    def run(content):
        (tmp_path / "input").write_bytes(content)
        status = cli.main([str(tmp_path / "input")])
        out, err = capsys.readouterr()
        assert (status, out, err.count("\n")) == (2, "", 1)
        return err

    return run


@pytest.mark.parametrize("kind", [*FORMATS[1:], "sav.zip", "ordered.parquet"])
def test_the_format_does_not_matter_nor_does_the_name(files, kind, tmp_path):
    (tmp_path / "input").write_bytes(files[kind])
    frame, said = read(tmp_path / "input")
    pd.testing.assert_frame_equal(frame, CLEAN)
    assert ("not in their declared order" in said) == (kind == "dta")
    assert ("'region' (categories without an order)" in said) == (kind == "sav.zip")


def test_what_pandas_makes_of_an_spss_file_needs_the_order(files, tmp_path):
    (tmp_path / "a.sav").write_bytes(files["sav"])
    assert_same_sample(
        sample_of(pd.read_spss(tmp_path / "a.sav")[NAMES], answer_order=GERMAN), sample_of(CLEAN)
    )


def test_a_matrix_in_parquet(tmp_path):
    CLEAN.corr().to_parquet(tmp_path / "a.parquet")
    assert cli.main([str(tmp_path / "a.parquet"), "--n-samples", "300", "--no-refine"]) == 0
    pd.testing.assert_frame_equal(read(tmp_path / "a.parquet")[0], CLEAN.corr(), check_index_type=False)


@pytest.mark.parametrize("kind", FORMATS)
def test_a_file_that_is_cut_short_gets_one_line(files, kind, refusal):
    assert "cut short" in refusal(files[kind][: len(files[kind]) // 2])


def test_a_stata_file_that_lost_its_labels_is_not_read_silently(files, refusal, tmp_path):
    assert "its end is missing" in refusal(files["dta"][:-300])
    content = files["old.dta"]
    (tmp_path / "a.dta").write_bytes(content[: content.rindex(b"tidy4") - 4])
    assert "lacks the value labels of 'tidy4'" in read(tmp_path / "a.dta")[1]


def test_a_crash_of_the_spss_reader_gets_one_line(files, refusal, tmp_path, monkeypatch):
    (tmp_path / "crash.py").write_text("import os\nos._exit(139)")
    monkeypatch.setattr(labelled.spss_process, "__file__", str(tmp_path / "crash.py"))
    assert "SPSS file is damaged" in refusal(files["sav"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.csv": CSV, "b.csv": CSV}), "must hold one file, and holds 'a.csv', 'b.csv'"),
        (gzip.compress(gzip.compress(CSV)), "archive inside an archive"),
        (gzip.compress(b""), "is empty"),
        (b"\x28\xb5\x2f\xfd\x00", "compressed file is damaged"),
        (b"Rar!\x1a\x07", "RAR archive"),
        (written(CLEAN[:0].to_parquet), "holds no rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_ambiguous_file_gets_one_line(content, message, refusal):
    assert message in refusal(content)


@pytest.mark.parametrize(("kind", "library"), [("sav", "pyreadstat"), ("parquet", "pyarrow")])
def test_a_missing_reader_says_how_to_install_it(files, kind, library, refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    monkeypatch.setitem(sys.modules, f"{library}.parquet", None)
    assert f"pip install {library}" in refusal(files[kind])


@pytest.mark.parametrize("kind", ["csv.gz", "csv.bz2", "csv.xz", "csv.zst", "zip", "xlsx", "parquet"])
def test_a_file_that_unpacks_past_the_limit_is_refused(files, kind, refusal, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 1000)
    assert "unpacks to more than the limit" in refusal(files[kind])


@pytest.mark.parametrize("kind", ["csv.gz", "xlsx", "parquet", "sav"])
def test_so_is_one_of_too_many_cells(files, kind, refusal, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_CELLS", 3000)
    assert "limit of 3,000 cells" in refusal(files[kind])


def test_one_far_cell_does_not_fill_a_sheet(refusal):
    book = openpyxl.Workbook()
    for row in CLEAN.fillna(1).to_numpy().tolist() * 6:
        book.active.append(row)
    book.active["XFD2000"] = 1
    assert "limit of 25,000,000 cells" in refusal(written(book.save))
