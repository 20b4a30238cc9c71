"""weights= and counts=."""

import numpy as np
import pandas as pd
import pytest
from designs import ITEMS, SCALES, five_point, oversampled, plain

from causallearn_rank_hier import RankTest, bootstrap, rank_hier
from causallearn_rank_hier.data.study import design_columns as aside


def sample_of(table, **options):
    return RankTest(table, **options).sample


def patterns(n=3000):
    answers = (plain(np.random.default_rng(0), n, related=0.3).iloc[:, :8] > 0).astype(int)
    counted = answers.value_counts().sort_index().rename("freq").reset_index()
    return counted, counted.loc[counted.index.repeat(counted.freq)].drop(columns="freq")


def test_weights_undo_what_oversampling_did():
    table = five_point(oversampled(np.random.default_rng(1), 3000))
    cg = rank_hier(table, weights="wt")
    assert cg.clusters == SCALES and cg.paths.p_direct.max() < 0.5 and len(cg.G.get_graph_edges()) == 12
    assert len(rank_hier(table[ITEMS]).G.get_graph_edges()) > 12


def test_the_correlations_are_the_weighted_ones_at_any_scale_and_are_worth_fewer_rows():
    rng = np.random.default_rng(0)
    table, weights = plain(rng, 4000), rng.gamma(3, size=4000)
    cov = np.cov(table.T, aweights=weights)
    one, other = (sample_of(table, weights=weights * unit) for unit in (1e-200, 1e200))
    assert np.allclose(one.corr, cov / np.sqrt(np.outer(cov.diagonal(), cov.diagonal())))
    assert np.allclose(one.corr, other.corr) and one.n_effective == pytest.approx(other.n_effective)
    assert one.n_effective == pytest.approx(weights.sum() ** 2 / (weights @ weights), rel=0.05)


@pytest.mark.filterwarnings("ignore:.*cells are missing")
@pytest.mark.parametrize("correlation", ["auto", "rank"])
def test_whole_weights_give_the_correlations_of_repeated_rows_with_categories_and_gaps(correlation):
    rng = np.random.default_rng(0)
    table, weights = plain(rng, 500, related=0.3), rng.integers(1, 4, 500)
    table = five_point(table).assign(c4=table.c4).mask(rng.random(table.shape) < 0.1)
    repeated = table.loc[table.index.repeat(weights)].sample(frac=1, random_state=0)
    weighted = sample_of(table, weights=weights, correlation=correlation)
    assert np.allclose(weighted.corr, sample_of(repeated, correlation=correlation).corr, atol=1e-4)


def test_equal_weights_change_nothing_and_zeros_leave_rows_out():
    table = five_point(plain(np.random.default_rng(0), 400))
    weighted, part = sample_of(table.assign(w=[7.0] * 300 + [0.0] * 100), weights="w"), sample_of(table[:300])
    assert np.allclose(weighted.corr, part.corr) and weighted.n_effective == pytest.approx(part.n_effective)
    assert weighted.n_rows == 300 and any("left out: 100" in note for note in weighted.notes)


def test_a_second_column_of_weights_is_no_variable():
    table = oversampled(np.random.default_rng(0))
    table["pspwght"] = table.wt * np.random.default_rng(1).uniform(0.7, 1.3, len(table))
    with pytest.warns(UserWarning, match="further sampling weights: 'pspwght'"):
        assert sample_of(table, weights="wt").names == tuple(ITEMS)


def test_a_column_passed_as_values_is_no_variable_either():
    table = oversampled(np.random.default_rng(0))
    assert sample_of(table, weights=table.wt).names == tuple(ITEMS)


def test_counts_give_the_result_of_the_expanded_table():
    counted, expanded = patterns()
    expected = bootstrap(expanded, n_resamples=3, random_state=0)
    found = bootstrap(counted, counts="freq", n_resamples=3, random_state=0)
    assert found.result.G == expected.result.G and found.result.fit.chi2 == expected.result.fit.chi2
    assert found.result.clusters == SCALES[:2] and found.edges.equals(expected.edges)


def test_counts_that_are_too_many_to_expand_give_the_same(monkeypatch):
    counted, _ = patterns()
    expected = sample_of(counted, counts="freq")
    monkeypatch.setattr(aside, "MOST_EXPANDED", 0)
    found = sample_of(counted, counts="freq")
    assert np.allclose(found.corr, expected.corr) and found.n_rows == 3000
    assert found.n_effective == pytest.approx(expected.n_effective)
    assert bootstrap(counted, counts="freq", n_resamples=3, random_state=0).together.loc["a1", "a2"] == 1


def test_confirm_weights_the_new_rows_too():
    first, second = (oversampled(np.random.default_rng(seed), 3000) for seed in (1, 2))
    cg = rank_hier(first, weights="wt")
    assert cg.confirm(second).pvalue > 0.01 > cg.confirm(second.assign(wt=1.0)).pvalue
    with pytest.raises(ValueError, match="lack the column 'wt'"):
        cg.confirm(second[ITEMS])


@pytest.mark.parametrize(
    ("keyword", "cell", "message"),
    [
        ("weights", -1, r"weights='w' is negative in 1 row \(index 3\)"),
        ("weights", np.nan, "weights='w' is missing"),
        ("weights", np.inf, "weights='w' is no finite number"),
        ("counts", 1.5, "counts='w' is fractional .* weights="),
        ("counts", 1e12, "counts='w' adds up to .* limit"),
    ],
)
def test_a_bad_value_is_named(keyword, cell, message):
    table = plain(np.random.default_rng(0), 50).assign(w=[1.0, 1, 1, cell, *[1] * 46])
    with pytest.raises(ValueError, match=message):
        rank_hier(table, **{keyword: "w"})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": "wgt"}, "weights='wgt' names no column"),
        ({"weights": [1, 2, 3]}, "a value for each of the 50 rows"),
        ({"weights": pd.Series(1.0, range(1, 51))}, "index of weights="),
        ({"weights": [1000] + [1] * 49}, "worth 1 independent.*Trim"),
        ({"weights": np.zeros(50)}, "is 0 in every row"),
        ({"weights": "w", "counts": "a1"}, "weights= and counts= cannot be combined"),
        ({"weights": "w", "time_series": True}, "cannot be combined"),
        ({"weights": "w", "non_gaussian": True}, "cannot be combined"),
        ({"weights": "w", "causes": ["w"]}, "'w' cannot serve both"),
        ({"time_series": "yes"}, "True or False"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        rank_hier(plain(np.random.default_rng(0), 50).assign(w=np.arange(50) % 3 + 1), **options)


def test_a_matrix_has_no_weights():
    with pytest.raises(ValueError, match="weights= is for rows"):
        rank_hier(cov=np.eye(4), n_samples=100, weights="w")
