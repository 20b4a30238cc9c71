"""Polychoric, rank and incomplete-data correlations recover what generated the rows."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal, norm

from causallearn_rank_hier import RankTest
from causallearn_rank_hier.data.ordinal import normal_scores, underlying_correlations

LOADINGS = np.array([0.9, -0.8, 0.7, 0.8, 0.6, 0.7])
TRUTH = np.outer(LOADINGS, LOADINGS) + np.diag(1 - LOADINGS**2)


def normal_rows(n):
    return np.random.default_rng(0).standard_normal((n, 6)) @ np.linalg.cholesky(TRUTH).T


@pytest.mark.parametrize("rho", [-0.95, -0.3, 0.0, 0.6, 0.9, 0.98])
@pytest.mark.parametrize("cuts", [([0.3], [-0.1]), ([-1.5, -0.5, 0.4, 1.2], [-0.8, 0.5])])
def test_the_exact_table_gives_back_its_correlation(rho, cuts):
    grid = np.stack(np.meshgrid(*([-9, *c, 9] for c in cuts), indexing="ij"), axis=-1)
    table = np.diff(np.diff(multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(grid), axis=0), axis=1)
    table *= 10**9
    margins = {0: table.sum(axis=1), 1: table.sum(axis=0)}
    a, b = (normal_scores(margin) for margin in margins.values())
    scored = a @ table @ b / np.sqrt((margins[0] @ a**2) * (margins[1] @ b**2))
    corr, _ = underlying_correlations(np.array([[1, scored], [scored, 1]]), margins)
    assert corr[0, 1] == pytest.approx(rho, abs=2e-4)


def test_mixed_columns_are_recognised():
    rows = normal_rows(40_000)
    rows[:, :2] = rows[:, :2] > [0.8, -0.3]
    rows[:, 2:4] = np.digitize(rows[:, 2:4], [-2, -1.2, -0.5, 0.2])
    sample = RankTest(rows).sample
    assert sample.method == "polychoric and polyserial"
    assert "'X1', 'X2', 'X3', 'X4'." in sample.notes[0]
    np.testing.assert_allclose(sample.corr, TRUTH, atol=0.02)
    assert sample.n_effective < 0.6 * sample.n_rows
    # A binary column keeps density**2 / (p q) of its underlying variable.
    assert sample.reliability[0] == pytest.approx(norm.pdf(0.8) ** 2 / norm.cdf(0.8) / norm.sf(0.8), abs=0.01)
    np.testing.assert_allclose(sample.attenuated().corr, np.corrcoef(sample.standardise(rows).T), atol=0.06)


def test_the_user_overrules_the_recognition():
    rows = np.digitize(normal_rows(500), [-1, 0, 1])
    assert RankTest(rows).sample.method == "polychoric"
    assert RankTest(rows, ordinal=["X2"]).sample.method == "polyserial"
    for options in ({"ordinal": []}, {"correlation": "pearson"}):
        np.testing.assert_allclose(RankTest(rows, **options).sample.corr, np.corrcoef(rows.T))


def test_rank_correlation_resists_outliers_and_monotone_distortion():
    rows = normal_rows(5000)
    spoilt = np.exp(2 * rows)
    spoilt[:3] = 1e9
    np.testing.assert_allclose(
        RankTest(spoilt, correlation="rank", na_values=[]).sample.corr, np.corrcoef(rows.T), atol=0.03
    )


def test_missing_cells_get_the_closed_form_estimate_of_a_monotone_pattern():
    x, y = normal_rows(1000)[:, :2].T
    seen = x < 0.5
    slope, intercept = np.polyfit(x[seen], y[seen], 1)
    explained, residual = slope**2 * x.var(), (y - slope * x - intercept)[seen].var()
    with pytest.warns(UserWarning):
        sample = RankTest(np.c_[x, np.where(seen, y, np.nan)]).sample
    assert sample.corr[0, 1] == pytest.approx(-np.sqrt(explained / (explained + residual)), abs=1e-3)


def test_missing_cells_are_used_and_reported_once():
    rows = normal_rows(6000)
    rows[np.arange(6000), np.arange(6000) % 6] = np.nan  # no row is complete
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sample = RankTest(pd.DataFrame(np.r_[rows, np.full((5, 6), np.nan)])).sample
    (warning,) = caught
    assert warning.filename == __file__
    assert sample.notes == (str(warning.message),)
    assert "6,000 of 36,000 cells" in sample.notes[0] and "left out: 5" in sample.notes[0]
    assert sample.n_rows == 6000 and 3000 < sample.n_effective < 4500
    np.testing.assert_allclose(sample.corr, TRUTH, atol=0.03)
