"""The bootstrap."""

import pickle
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from path_models import nested, result, scales, study, table

from causallearn_rank_hier import Stability, bootstrap, resampling
from causallearn_rank_hier.evaluation import example_graph, simulate
from causallearn_rank_hier.report.recurrence import sketch


def rows(name, n):
    return simulate(example_graph(name), n, weights="survey", random_state=0)


def run(data, **options):
    return bootstrap(data, **{"n_resamples": 12, "random_state": 0, "show_progress": False} | options)


def assert_same(a, b):
    for name in ("clusters", "covers", "edges", "paths", "together"):
        pd.testing.assert_frame_equal(getattr(a, name), getattr(b, name), check_exact=True)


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
    assert stability.paths[stability.paths.in_result].forward.tolist() == edges.forward.tolist()
    assert stability.covers.same_size.min() > 0.9
    assert stability.together.at["X1", "X2"] > 0.9 and stability.together.at["X1", "X4"] < 0.1
    assert "12 resamples (0 failed)" in repr(stability) and "{X1, X2, X3}" in repr(stability)


def counted(monkeypatch, full, resamples):
    """The bootstrap of searches that give just these results."""
    sketches = iter([sketch(cg._model) for cg in resamples])
    monkeypatch.setattr(resampling, "rank_hier", lambda *_, **__: full)
    monkeypatch.setattr(resampling, "_search", lambda *_: next(sketches))
    columns = [name for cluster in full.clusters for name in cluster]
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(100, len(columns))), columns=columns)
    return run(data, n_resamples=len(resamples))


def with_paths(paths, **options):
    items = scales("A", "B", "C")
    edges = dict.fromkeys((tuple(path.split(">")) for path in paths.split()), 0.3)
    return result(edges | items, data=table(items | {("age", "y"): 0.1}), fitted=False, **options)


@pytest.fixture
def disputed(monkeypatch):
    full = with_paths("age>A A>C B>C A>y B>y", causes=["age"])
    aside = with_paths("age>A A>C B>C A>y B>y", secondary=[("age", "A")])
    turned = with_paths("age>A C>A C>B B>y age>B", causes=["age"])  # y is now an item of B
    return counted(monkeypatch, full, [full, aside, turned, with_paths("A>B B>C A>y B>y")])


def test_each_path_is_counted_with_an_arrow_each_way(disputed):
    assert [(*a, *b, *rest) for a, b, *rest in disputed.paths.itertuples(index=False)] == [
        ("age", "A", True, 0.75, 0.75, 0.0),
        ("B", "y", True, 1.0, 1.0, 0.0),
        ("B", "C", True, 1.0, 0.5, 0.25),
        ("A", "y", True, 0.75, 0.75, 0.0),
        ("A", "C", True, 0.75, 0.5, 0.25),
        ("age", "B", False, 0.25, 0.25, 0.0),
        ("B", "A", False, 0.25, 0.0, 0.0),
    ]
    lines = [" ".join(line.split()) for line in repr(disputed).splitlines()]
    assert "75% A -> C 50% as A -> C 25% reversed" in lines and "edge between" not in repr(disputed)
    assert lines[-3:] == [
        "Paths that the result lacks, but 20% or more of the resamples have",
        "25% age and B 25% as age -> B 0% reversed",
        "25% B and A 0% as B -> A 0% reversed",
    ]


def test_a_file_that_lacks_the_count_of_a_path_says_so(disputed):
    earlier = Stability.__new__(Stability)
    earlier.__setstate__({name: value for name, value in vars(disputed).items() if name != "other_edges"})
    assert earlier.paths.frequency.fillna(-1).tolist() == [-1, -1, 1.0, -1, 0.75, 0.25]
    assert "? age -> A" in " ".join(repr(earlier).split())


def test_a_latent_is_matched_by_its_own_columns_whatever_its_paths(monkeypatch):
    items = scales("Hub") | scales("A", "B", "C", "D", items=6)
    star = result({("Hub", v): 0.4 for v in "ABCD"} | items, fitted=False)
    stability = counted(monkeypatch, star, [result(items, fitted=False)])
    assert stability.covers.frequency.tolist() == [1] * 5 and stability.paths.frequency.tolist() == [0] * 4


def test_other_edges_and_the_edges_of_a_domain_are_no_paths(monkeypatch):
    printed = repr(counted(monkeypatch, study(), [study()])).split("Other edges\n")[1]
    assert printed == " 100%  edge between Mood and sleep3\n 100%  edge between stress1 and mood1"
    stability = counted(monkeypatch, nested(), [nested()])
    assert (len(stability.paths), len(stability.edges)) == (3, 6)


def test_a_cover_without_columns_of_its_own_is_recognised():
    stability = run(rows("second_order", 3000))
    assert stability.edges.in_result.sum() == 4 and stability.covers.frequency.min() > 0.8
    assert stability.paths.empty and "Paths" not in repr(stability)


def test_the_tables_agree(shaky):
    for a in shaky.together:
        for b in shaky.together:
            both = [a in cluster and b in cluster for cluster in shaky.clusters.cluster]
            assert shaky.together.at[a, b] == pytest.approx(shaky.clusters.frequency[both].sum())
    assert np.diag(shaky.together).tolist() == [1] * 6
    assert_same(pickle.loads(pickle.dumps(shaky)), shaky)


def test_refine_none_refines_the_resamples_too(few_rows):
    unset, refined, plain = (run(few_rows, n_resamples=4, refine=refine) for refine in (None, True, False))
    assert_same(unset, refined)
    assert not plain.together.equals(refined.together)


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
    data, seen, search = rows("two_factors", 500), [], resampling.find_model
    # Twelve values make a column continuous, but many resamples lose the rare one.
    data["X1"] = np.r_[11, pd.qcut(data.X1[1:], 11, labels=False)]

    def spy(sample, names, options, knowledge, **rest):
        seen.append((sample.method, sample.n_effective, sample.n_attenuated, options.tolerance))
        return search(sample, names, options, knowledge, **rest)

    monkeypatch.setattr(resampling, "find_model", spy)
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
