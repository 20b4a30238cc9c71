"""The levels and the sums behind them, on correlations whose answer is known."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from sklearn.metrics import silhouette_samples

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.model.misfit import chance_discrepancy
from causallearn_rank_hier.search.scales.clarity import distances, silhouettes
from causallearn_rank_hier.search.scales.constants import FITTED
from causallearn_rank_hier.search.scales.factors import fit_factors
from causallearn_rank_hier.search.scales.groups import find_facets
from causallearn_rank_hier.search.scales.sums import sums_of


def items(sizes, among, loading=0.7):
    """The correlations of items that measure factors with these correlations, and each item's factor."""
    labels = np.repeat(np.arange(len(sizes)), sizes)
    among = np.where(np.eye(len(sizes)), 1.0, among)
    loadings = loading * np.resize([1.0, -0.9, 1.1], len(labels))
    corr = np.outer(loadings, loadings) * among[np.ix_(labels, labels)]
    np.fill_diagonal(corr, 1.0)
    return corr, labels


def levels_of(corr, n):
    """The group of each column, on each level."""
    levels = rank_hier(cov=corr, n_samples=n, tolerance=0.05).levels
    groups = [{name: i for i, group in enumerate(level) for name in group} for level in levels]
    return [[group[f"X{j + 1}"] for j in range(len(corr))] for group in groups]


def chain(length, r):
    return r ** np.abs(np.subtract.outer(np.arange(length), np.arange(length)))


def test_the_factors_are_recovered_from_their_exact_correlations():
    corr, labels = items([3, 5, 4], chain(3, 0.6))
    factors = fit_factors(corr, labels)
    np.testing.assert_allclose(np.abs(factors.corr), chain(3, 0.6), atol=0.005)
    np.testing.assert_allclose(np.abs(factors.loadings), np.resize([0.7, 0.63, 0.77], 12), atol=0.005)
    assert factors.discrepancy == pytest.approx(0, abs=1e-4) and factors.df == 51


def test_silhouettes_agree_with_scikit_learn():
    distance = distances(np.corrcoef(np.random.default_rng(0).normal(size=(9, 20))))
    labels = np.array([0, 0, 1, 1, 1, 2, 0, 3, 3])
    expected = silhouette_samples(distance, labels, metric="precomputed")
    np.testing.assert_allclose(silhouettes(distance, labels), expected)


@pytest.mark.parametrize("sizes", [[2] * 6, [18, 3, 9], [4] * 25])
def test_scales_may_be_short_uneven_or_many(sizes):
    corr, labels = items(sizes, 0.3)
    assert levels_of(corr, 400)[0] == labels.tolist()


@pytest.mark.parametrize(("r", "n", "groups"), [(0.85, 5000, 2), (0.95, 5000, 1), (0.85, 50, 1)])
def test_a_second_factor_must_matter_and_be_beyond_chance(r, n, groups):
    assert max(levels_of(items([6, 6], r)[0], n)[0]) + 1 == groups


def test_a_scale_is_divided_into_facets_but_not_for_a_pair_of_similar_items():
    corr, labels = items([4, 4, 4], 0.6)
    assert find_facets(corr, 0 * labels, 400, FITTED).tolist() == labels.tolist()
    corr, labels = items([5], 1.0)
    corr[0, 2] = corr[2, 0] = 0.8
    assert not find_facets(corr, labels, 400, FITTED).any()


def test_domains_at_least_halve_the_scales_and_unrelated_scales_get_none():
    def domains(among):
        return [level[::4] for level in levels_of(items([4] * len(among), among)[0], 1000)[1:]]

    assert domains(np.kron(np.eye(3), np.full((3, 3), 0.5)) + 0.1) == [[0, 0, 0, 1, 1, 1, 2, 2, 2]]
    assert domains(block_diag(np.full((2, 2), 0.6), np.eye(7))) == []


def test_sums_keep_the_factors_correlation_apart_from_a_cross_loading():
    labels = np.repeat([0, 1, 2], 5)
    loadings = 0.7 * np.eye(3)[labels]
    loadings[0, 2] = 0.3
    corr = loadings @ chain(3, 0.5) @ loadings.T
    np.fill_diagonal(corr, 1.0)

    def ends(least_gain):
        sums = sums_of(corr, labels, least_gain, np.zeros(15))
        return sums.corr[0, 2] / np.sqrt(
            (1 - sums.error_variance[0]) * (1 - sums.error_variance[2])
        ), sums.crossing

    (allowed_for, crossing), (ignored, _) = ends(0.01), ends(np.inf)
    assert abs(allowed_for) == pytest.approx(0.25, abs=0.01) and abs(ignored) > 0.33
    assert np.flatnonzero(crossing).tolist() == [0]


def test_the_allowance_for_chance_is_what_wide_noise_leaves():
    rng = np.random.default_rng(0)
    left = [-np.linalg.slogdet(np.corrcoef(rng.normal(size=(100, 200))))[1] / 4950 for _ in range(5)]
    assert chance_discrepancy(200, 100) == pytest.approx(np.mean(left), rel=0.03)
    assert chance_discrepancy(200, 100) > 1.2 / 200
