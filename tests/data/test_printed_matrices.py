"""A matrix as journals and statistics programs print it is the plain matrix."""

import itertools

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from survey import NAMES, answers, read

CORR = answers().corr().round(2)
ALPHAS = np.linspace(0.71, 0.93, 12)


def apa(value):
    return f"{value:.2f}".replace("0.", ".", 1)


DIAGONALS = {
    "dashes": lambda i: "—",
    "ones": lambda i: "1",
    "none": lambda i: "",
    "bare": lambda i: apa(ALPHAS[i]),
    "brackets": lambda i: f"({apa(ALPHAS[i])})",
    "square brackets": lambda i: f"[{ALPHAS[i]:.2f}]",
    "some": lambda i: apa(ALPHAS[i]) if i % 3 else "-",
}
COLUMNS = {"M": "3.04", "SD": "0.97", "α": ".82", "N": "400", "M (SD)": "3.04 (0.97)", "Range": "1-5"}


def printed(diagonal="dashes", before=(), after=(), shape=np.greater, mark="**", numbered=True):
    titles = [str(i + 1) for i in range(12)] if numbered else NAMES
    rows = [["Variable", *before, *titles, *after]]
    for i, name in enumerate(NAMES):
        entries = [apa(r) + mark * (abs(r) > 0.15) if shape(i, j) else "" for j, r in enumerate(CORR[name])]
        entries[i] = DIAGONALS[diagonal](i)
        label = f"{i + 1}. {name}" if numbered else name
        rows.append([label, *map(COLUMNS.get, before), *entries, *map(COLUMNS.get, after)])
    return rows


def read_rows(rows, tmp_path, delimiter=",", point="."):
    lines = [delimiter.join([row[0], *(cell.replace(".", point) for cell in row[1:])]) for row in rows]
    (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
    return read(tmp_path / "a.csv")


SIDES = [((), ()), (("M", "SD"), ()), (("α",), ()), (("N", "M", "SD"), ("α",)), ((), ("M", "SD"))]


@pytest.mark.parametrize(("delimiter", "point"), [(",", "."), (";", ","), ("\t", "."), (" ", ".")])
@pytest.mark.parametrize("diagonal", DIAGONALS)
def test_descriptives_and_diagonals_change_nothing(delimiter, point, diagonal, tmp_path):
    for before, after in SIDES:
        matrix, said = read_rows(printed(diagonal, before, after), tmp_path, delimiter, point)
        pd.testing.assert_frame_equal(matrix, CORR, obj=f"{before} {after}")
        assert ("set to 1" in said) == (diagonal not in ("dashes", "ones", "none"))
        assert all(repr(title) in said for title in before + after)


@pytest.mark.parametrize("shape", [np.greater, np.less, np.not_equal])
@pytest.mark.parametrize("mark", ["", "***", " *", "†", "a", " (.03)", "** [.10; .20]"])
def test_any_triangle_and_mark(shape, mark, tmp_path):
    for diagonal, numbered in itertools.product(["bare", "brackets", "dashes", "none"], [True, False]):
        rows = printed(diagonal, ("M (SD)", "Range"), (), shape, mark, numbered)
        rows = [["Table 2"], *rows, ["Note. N = 400. * p < .05."]]
        pd.testing.assert_frame_equal(read_rows(rows, tmp_path, "\t")[0], CORR, obj=f"{diagonal} {numbered}")


def test_lines_of_intervals_and_of_tests_are_skipped(tmp_path):
    header, *rows = printed("none", ("M", "SD"))
    below = [[""] * 3 + ["[-.10, .20]"] * i for i in range(12)]
    pd.testing.assert_frame_equal(
        read_rows([header, *itertools.chain(*zip(rows, below))], tmp_path, ";")[0], CORR
    )
    header, *rows = printed("ones", shape=np.not_equal, numbered=False)
    tests = [["", "Sig. (2-tailed)", *[".000"] * 12], ["", "N", *["400"] * 12]]
    spss = [line for row in rows for line in ([row[0], "Pearson Correlation", *row[1:]], *tests)]
    pd.testing.assert_frame_equal(read_rows([["Correlations"], ["", "", *NAMES], *spss], tmp_path)[0], CORR)


def test_small_variances_stay_variances_unless_the_text_says_otherwise(tmp_path):
    cov = (CORR * np.sqrt(np.outer(ALPHAS, ALPHAS))).round(2)
    rows = [["", *NAMES], *([name, *map(str, cov[name][: i + 1])] for i, name in enumerate(NAMES))]
    matrix, said = read_rows(rows, tmp_path)
    pd.testing.assert_frame_equal(matrix, cov)
    assert "put them in brackets" in said
    assert (np.diag(read_rows([*rows, ["Note. Reliabilities on the diagonal."]], tmp_path)[0]) == 1).all()


@pytest.mark.parametrize("names", [["N", "E", "O", "A"], ["X", "M", "Y", "SD"], ["M", "N", "K", "Z"]])
@pytest.mark.parametrize("labelled", [True, False])
def test_a_variable_may_be_called_m_or_n(names, labelled, tmp_path):
    corr = pd.DataFrame(CORR.iloc[:4, :4].to_numpy(), names, names)
    rows = [[*[name] * labelled, *map(str, corr[name][: i + 1])] for i, name in enumerate(names)]
    matrix, _ = read_rows([[*[""] * labelled, *names], *rows], tmp_path)
    pd.testing.assert_frame_equal(matrix.set_axis(names), corr)


def typed(heads, kind="CORR"):
    rows = [["MEAN", "", *[3.0] * 12], ["STDDEV", "", *[1.1] * 12], ["N", "", *[400.0] * 11, 390.0]]
    return pd.DataFrame(
        [*rows, *([kind, name.upper(), *CORR[name]] for name in NAMES)], columns=[*heads, *NAMES]
    )


@pytest.mark.parametrize("heads", [("ROWTYPE_", "VARNAME_"), ("_TYPE_", "_NAME_")])
@pytest.mark.parametrize("kind", ["CORR", "COV"])
def test_the_matrix_files_of_spss_and_sas(heads, kind, tmp_path):
    typed(heads, kind).to_csv(tmp_path / "a.csv", index=False)
    pyreadstat.write_sav(typed(("ROWTYPE_", "VARNAME_"), kind), tmp_path / "a.sav")
    for name in ("a.csv", "a.sav"):
        matrix, said = read(tmp_path / name)
        pd.testing.assert_frame_equal(matrix, CORR)
        assert "computed from 390 rows" in said and "from 390 to 400" in said


def test_a_matrix_file_of_two_groups_is_refused(tmp_path):
    pd.concat([typed(("ROWTYPE_", "VARNAME_"))] * 2).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(ValueError, match="one group's matrix"):
        read(tmp_path / "a.csv")
