"""Models of ordinal columns and reversed items are identified in lavaan, and have our degrees of freedom."""

import re
import shutil
import subprocess
from functools import cache

import numpy as np
import pytest
import semopy
from graphs_with_causes import TWO_SCALES, dag, rows

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import RankOracle

PAIR = dag("A -> a1 a2", "B -> b1 b2 b3 b4")
# One process fits them all, since loading lavaan takes longer than a fit.
SCRIPT = """
if (!requireNamespace("lavaan", quietly = TRUE)) quit(status = 77)
report <- function(case, model, ...) {
  syntax <- paste(readLines(paste0(case, model, ".lav")), collapse = "\\n")
  fit <- suppressWarnings(lavaan::sem(syntax, read.csv(paste0(case, ".csv")), ...))
  cat(fit@test[[1]]$stat, fit@test[[1]]$df, !anyNA(fit@ParTable$se), "\\n")
}
"""
FITS = {
    "numbers": '""',
    "delta": '"", ordered = TRUE',
    "theta": '"", ordered = TRUE, parameterization = "theta"',
    "started": '"_started", ordered = TRUE',
}


def answers(table):
    return table.apply(lambda x: np.digitize(x / x.std(), [-1.2, -0.4, 0.4, 1.2]) + 1)


def scales(signs):
    rng = np.random.default_rng(0)
    first = rng.normal(size=(2000, 1))
    causes = np.repeat(np.hstack([first, 0.6 * first + 0.8 * rng.normal(size=(2000, 1))]), 4, axis=1)
    return rows(TWO_SCALES) * 0 + causes * signs + rng.normal(size=(2000, 8))


CASES = {
    "scales": lambda: (scales(1), {}),
    "reversed": lambda: (scales([1.2, 1, -1, 0.2, 1.2, -1, 0.5, 0.5]), {"rank_test": RankOracle(TWO_SCALES)}),
    "unplaced": lambda: (scales(1).assign(junk=np.random.default_rng(1).normal(size=2000)), {}),
    "roots": lambda: (rows(dag("a b -> c")), {}),
    "mediator": lambda: (rows(dag("a b -> c", "c -> d")), {}),
    "pair": lambda: (rows(PAIR), {"rank_test": RankOracle(PAIR)}),
}
IN_LAVAAN = [
    (case, fit) for case in CASES for fit in FITS if case != "mediator" or fit in ("numbers", "theta")
]


@cache
def searched(case):
    table, options = CASES[case]()
    return rank_hier(answers(table), **options), answers(table)


@pytest.mark.parametrize("start_values", [None, "lavaan"])
@pytest.mark.parametrize("case", CASES)
def test_no_line_names_the_variance_of_an_ordinal_column(case, start_values):
    cg, data = searched(case)
    variances = re.findall(r"^(\w+) ~~ (?:\S*\*)?\1$", cg.to_lavaan(start_values=start_values), re.MULTILINE)
    assert set(variances).isdisjoint(data)


def test_a_known_cause_is_a_number_and_keeps_its_variance():
    syntax = rank_hier(searched("roots")[1], causes=["a"]).to_lavaan()
    assert "a ~~ a\n" in syntax and "nothing =~ 0*b + 0*c\n" in syntax


def test_the_syntax_has_remarks_only_where_they_apply():
    def having(words):
        return [case for case in CASES if words in searched(case)[0].to_lavaan()]

    assert having('parameterization="theta"') == ["mediator"]
    assert having("nothing =~") == ["unplaced", "roots", "mediator"]
    assert "reversed" in having("=~ 1.000001*") and "scales" not in having("1.000001")


@pytest.mark.parametrize("start_values", [None, "semopy"])
@pytest.mark.parametrize("case", CASES)
def test_semopy_still_finds_our_df(case, start_values):
    cg, data = searched(case)
    model = semopy.Model(cg.to_lavaan(start_values=start_values))
    model.fit(data)
    assert semopy.stats.calc_dof(model) == cg.fit.df and semopy.stats.calc_chi2(model)[0] < 3 * cg.fit.df + 20


@pytest.fixture(scope="module")
def from_lavaan(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    folder = tmp_path_factory.mktemp("lavaan")
    for case in CASES:
        cg, data = searched(case)
        data.to_csv(folder / f"{case}.csv", index=False)
        (folder / f"{case}.lav").write_text(cg.to_lavaan())
        (folder / f"{case}_started.lav").write_text(cg.to_lavaan(start_values="lavaan"))
    (folder / "fit.R").write_text(SCRIPT + "".join(f'report("{a}", {FITS[b]})\n' for a, b in IN_LAVAAN))
    done = subprocess.run(["Rscript", "fit.R"], cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode == 77:
        pytest.skip("needs lavaan")
    assert done.returncode == 0, done.stderr
    return dict(zip(IN_LAVAAN, map(str.split, done.stdout.splitlines()), strict=True))


@pytest.mark.parametrize(("case", "fit"), IN_LAVAAN)
def test_lavaan_identifies_the_model_and_it_fits(from_lavaan, case, fit):
    chi2, df, has_errors = from_lavaan[case, fit]
    assert (int(df), has_errors) == (searched(case)[0].fit.df, "TRUE") and float(chi2) < 3 * int(df) + 20
