"""The bootstrap."""

import pickle
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from causallearn_rank_hier import bootstrap, resampling
from causallearn_rank_hier.evaluation import example_graph, simulate


def rows(name, n):
    return simulate(example_graph(name), n, weights="survey", random_state=0)


def run(data, **options):
    return bootstrap(data, **{"n_resamples": 12, "random_state": 0, "show_progress": False} | options)


def assert_same(a, b):
    for table in ("clusters", "covers", "edges", "together"):
        pd.testing.assert_frame_equal(getattr(a, table), getattr(b, table), check_exact=True)


def test_refine_none_refines_the_resamples_too(monkeypatch):
    plans, search = [], resampling._search
    monkeypatch.setattr(resampling, "_search", lambda *args: plans.append(args[1]) or search(*args))
    run(rows("one_factor", 300), n_resamples=2, refine=None)
    assert [plan.settings.refine for plan in plans] == [True, True]


@pytest.fixture(scope="module")
def few_rows():
    """So few that resamples disagree, or there would be nothing to reproduce."""
    return rows("two_factors", 80)


@pytest.fixture(scope="module")
def shaky(few_rows):
    stability = run(few_rows)
    assert stability.together.gt(0).sum().sum() > stability.together.eq(1).sum().sum()
    return stability


def test_a_clear_structure_recurs_with_its_directions():
    data = rows("collider", 5000)
    before = data.copy()
    stability = run(data)
    pd.testing.assert_frame_equal(data, before)
    found = stability.clusters[stability.clusters.in_result]
    assert list(map(list, found.cluster)) == stability.result.clusters and found.frequency.min() > 0.9
    edges = stability.edges[stability.edges.in_result]
    assert len(edges) == 3 and edges.frequency.min() > 0.8 and edges.forward.min() > 0.6
    assert stability.covers.same_size.min() > 0.9
    assert stability.together.at["X1", "X2"] > 0.9 and stability.together.at["X1", "X4"] < 0.1
    assert "12 resamples (0 failed)" in repr(stability) and "{X1, X2, X3}" in repr(stability)


def test_a_cover_without_columns_of_its_own_is_recognised():
    stability = run(rows("second_order", 3000))
    assert stability.edges.in_result.sum() == 4 and stability.covers.frequency.min() > 0.8


def test_the_tables_agree(shaky):
    for a in shaky.together:
        for b in shaky.together:
            both = [a in cluster and b in cluster for cluster in shaky.clusters.cluster]
            assert shaky.together.at[a, b] == pytest.approx(shaky.clusters.frequency[both].sum())
    assert np.diag(shaky.together).tolist() == [1] * 6
    assert_same(pickle.loads(pickle.dumps(shaky)), shaky)


def test_the_seed_matters(few_rows, shaky):
    assert not run(few_rows, random_state=1).together.equals(shaky.together)


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_workers_change_nothing(few_rows, shaky, backend):
    filters = list(warnings.filters)
    with joblib.parallel_config(backend=backend):
        assert_same(run(few_rows, n_jobs=2), shaky)
    assert warnings.filters == filters


def test_a_dask_cluster_gives_the_same_numbers(few_rows, shaky):
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        assert_same(run(few_rows), shaky)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0


def test_resamples_keep_the_column_kinds_and_tolerance_and_have_half_the_size(monkeypatch):
    data, seen, search = rows("two_factors", 500), [], resampling.search_sample
    # Twelve values make a column continuous, but many resamples lose the rare one.
    data["X1"] = np.r_[11, pd.qcut(data.X1[1:], 11, labels=False)]

    def spy(sample, names, options, knowledge, **rest):
        seen.append((sample.method, sample.n_effective, sample.n_attenuated, options.tolerance))
        return search(sample, names, options, knowledge, **rest)

    monkeypatch.setattr(resampling, "search_sample", spy)
    assert seen == [("pearson", 250, 250, run(data).result.tolerance)] * 12


def test_ordinal_and_missing_cells_are_resampled_quietly():
    data = rows("two_factors", 1500).round().clip(-2, 2)
    data["X1"] = pd.cut(data.X1, [-3, -0.5, 0.5, 3], labels=["no", "maybe", "yes"])
    data.iloc[::20, 3] = np.nan
    with pytest.warns(UserWarning, match="missing") as caught:
        stability = run(data, n_resamples=5)
    assert len(caught) == 1 and stability.together.at["X1", "X2"] >= 0.8


def test_resamples_that_fail_are_counted():
    data = rows("one_factor", 200).assign(rare=[1] + [0] * 199)
    with pytest.warns(UserWarning, match=r"\d+ of 12 resamples could not be searched.*'rare'"):
        stability = run(data, correlation="pearson")
    assert 0 < stability.n_failed < 12 and stability.together.at["rare", "rare"] == 1


def test_it_is_an_error_if_all_fail():
    data = rows("one_factor", 200).assign(**{f"rare{i}": np.arange(200) == i for i in range(12)})
    with pytest.raises(ValueError, match="2 of 2 resamples"):
        run(data, n_resamples=2, correlation="pearson", refine=False)


def test_the_heat_map_shows_the_table_under_plain_names(few_rows, tmp_path):
    names = ["$\\frac$", "<b>", "a: 'b'", "мир", "e", "f"]
    stability = run(few_rows, node_names=names, n_resamples=4)
    axes = stability.draw(tmp_path / "together.png").axes[0]
    order = [label.get_text() for label in axes.get_yticklabels()]
    assert sorted(order) == sorted(names) and (tmp_path / "together.png").exists()
    np.testing.assert_array_equal(axes.images[0].get_array(), stability.together.loc[order, order])


@pytest.mark.parametrize(
    "options",
    [{"n_resamples": 0}, {"n_resamples": 2.5}, {"random_state": "a"}, {"n_jobs": 0}, {"alpha": 2}],
)
def test_bad_options_are_named(few_rows, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        run(few_rows, **options)


def test_chunks_are_refused(few_rows):
    with pytest.raises(ValueError, match="all the rows at once"):
        run(iter([few_rows]))
