"""Each step behind the levels, on correlations whose answer is known."""

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import silhouette_samples

from causallearn_rank_hier.model.misfit import chance_discrepancy
from causallearn_rank_hier.search.scales.clarity import distances, silhouettes
from causallearn_rank_hier.search.scales.constants import FITTED
from causallearn_rank_hier.search.scales.factors import fit_factors
from causallearn_rank_hier.search.scales.groups import find_facets, find_scales
from causallearn_rank_hier.search.scales.lines import candidates, clear_components
from causallearn_rank_hier.search.structure.top import has_general_factor, peer_edges


def items(sizes, among, loading=0.7):
    """The correlations of items that measure factors with these correlations, and each item's factor."""
    labels = np.repeat(np.arange(len(sizes)), sizes)
    among = np.where(np.eye(len(sizes)), 1.0, among)
    loadings = loading * np.resize([1.0, -0.9, 1.1], len(labels))
    corr = np.outer(loadings, loadings) * among[np.ix_(labels, labels)]
    np.fill_diagonal(corr, 1.0)
    return corr, labels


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


def test_the_true_partition_is_a_candidate_and_no_group_is_too_small():
    corr, labels = items([3, 6, 4, 5], 0.5)
    found = list(candidates(corr, 3, 18))
    assert labels.tolist() in [x.tolist() for x in found]
    assert min(np.bincount(x).min() for x in found) >= 3


def test_components_are_counted_above_the_noise():
    assert clear_components(items([5, 5, 5], 0.2)[0], 1000) == 3
    assert clear_components(np.corrcoef(np.random.default_rng(0).normal(size=(40, 200))), 200) == 0


@pytest.mark.parametrize("sizes", [[2] * 6, [18, 3, 9], [4] * 25])
def test_scales_may_be_short_uneven_or_many(sizes):
    corr, labels = items(sizes, 0.3)
    assert find_scales(corr, 400, FITTED).tolist() == labels.tolist()


@pytest.mark.parametrize(("r", "n", "groups"), [(0.85, 5000, 2), (0.95, 5000, 1), (0.85, 50, 1)])
def test_a_second_factor_must_matter_and_be_beyond_chance(r, n, groups):
    assert find_scales(items([6, 6], r)[0], n, FITTED).max() + 1 == groups


def test_a_scale_is_divided_into_facets_but_not_for_a_pair_of_similar_items():
    corr, labels = items([4, 4, 4], 0.6)
    assert find_facets(corr, 0 * labels, 400, FITTED).tolist() == labels.tolist()
    corr, labels = items([5], 1.0)
    corr[0, 2] = corr[2, 0] = 0.8
    assert not find_facets(corr, labels, 400, FITTED).any()


def test_a_general_factor_needs_four_factors_clear_loadings_and_a_fit():
    def equal(count, r):
        return np.where(np.eye(count), 1.0, r)

    assert has_general_factor(equal(4, 0.5), 300)
    assert not has_general_factor(equal(3, 0.5), 300)
    assert not has_general_factor(equal(5, 0.1), 300)
    assert not has_general_factor(chain(5, 0.7), 300)


def test_peers_get_the_edges_of_a_chain_and_of_a_collider():
    assert {frozenset(edge) for edge in peer_edges(chain(5, 0.6), 300, 0.05)} == {
        frozenset((i, i + 1)) for i in range(4)
    }
    assert sorted(peer_edges(np.array([[1, 0.6, 0], [0.6, 1, 0.6], [0, 0.6, 1]]), 300, 0.05)) == [
        (0, 1),
        (2, 1),
    ]


def test_many_unrelated_peers_get_next_to_no_edge_and_near_equal_ones_stay_joined():
    assert len(peer_edges(np.corrcoef(np.random.default_rng(0).normal(size=(40, 300))), 300, 0.0)) <= 2
    assert nx.is_connected(nx.Graph(edges := peer_edges(np.where(np.eye(12), 1.0, 0.8), 100, 0.05)))
    assert len({v for edge in edges for v in edge}) == 12


def test_the_allowance_for_chance_is_what_wide_noise_leaves():
    rng = np.random.default_rng(0)
    left = [-np.linalg.slogdet(np.corrcoef(rng.normal(size=(100, 200))))[1] / 4950 for _ in range(5)]
    assert chance_discrepancy(200, 100) == pytest.approx(np.mean(left), rel=0.03)
    assert chance_discrepancy(200, 100) > 1.2 / 200
