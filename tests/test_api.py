"""`rank_hier` as a caller sees it: arguments, errors, names, output, and the caller's own rank test."""

import random
import warnings
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from causallearn.graph.GraphClass import CausalGraph
from causallearn.graph.NodeType import NodeType
from hypothesis import given, settings
from hypothesis import strategies as st

from causallearn_rank_hier import Cover, RankTest, rank_hier
from causallearn_rank_hier.data import chunks
from causallearn_rank_hier.evaluation import (
    RankOracle,
    equivalence_class,
    example_graph,
    same_graph,
    simulate,
)
from causallearn_rank_hier.support import progress

TRUTH = example_graph("two_factors")
CLUSTERS = [["X1", "X2", "X3"], ["X4", "X5", "X6"]]


@pytest.fixture
def data():
    return simulate(TRUTH, 2000, weights="survey", random_state=0)


def names_of(cg, kind):
    return [node.get_name() for node in cg.G.get_nodes() if node.get_node_type() == kind]


def is_right(cg, truth=TRUTH):
    return same_graph(cg, equivalence_class(truth))


def test_the_result_is_a_causal_graph_with_columns_first(data):
    cg = rank_hier(data)
    assert isinstance(cg, CausalGraph) and is_right(cg)
    assert cg.G.get_node_names() == [*data.columns, "L1", "L2"]
    assert names_of(cg, NodeType.LATENT) == ["L1", "L2"]
    assert cg.clusters == CLUSTERS and cg.tolerance == 0
    assert {cover.children for cover in cg.covers} == set(map(tuple, CLUSTERS))
    assert cg.covers[0] == Cover(("L1",), (), cg.covers[0].children, neighbours=("L2",))


def test_covers_name_the_parents_of_a_collider():
    cg = rank_hier(rank_test=RankOracle(example_graph("collider")))
    above = {cover.children[0]: cover for cover in cg.covers}
    assert set(above["X7"].parents) == {*above["X1"].members, *above["X4"].members}
    assert above["X10"].parents == above["X7"].members
    assert not any(cover.neighbours for cover in cg.covers)


def test_a_frame_an_array_and_a_matrix_give_one_graph(data):
    expected = rank_hier(data)
    for cg in (
        rank_hier(data.to_numpy()),
        rank_hier(cov=data.cov(), n_samples=len(data)),
        rank_hier(cov=data.corr().to_numpy(), n_samples=len(data)),
    ):
        assert cg.G == expected.G
        assert cg.fit.chi2 * cg.fit.scaling == pytest.approx(
            expected.fit.chi2 * expected.fit.scaling, abs=1e-3
        )


@pytest.mark.parametrize("gathered", [True, False], ids=["gathered", "summed"])
def test_chunks_give_the_graph_of_the_rows_in_memory(tmp_path, monkeypatch, gathered):
    if not gathered:
        monkeypatch.setattr(chunks, "HELD_CELLS", 100)
    data = simulate(example_graph("fig1b"), 3000, random_state=0)
    data.to_csv(tmp_path / "rows.csv", index=False)
    with pd.read_csv(tmp_path / "rows.csv", chunksize=700) as reader:
        cg = rank_hier(reader)
    expected = rank_hier(data)
    assert cg.G == expected.G and cg.covers == expected.covers
    assert cg.fit.chi2 * cg.fit.scaling == pytest.approx(expected.fit.chi2 * expected.fit.scaling, abs=0.01)


@pytest.mark.filterwarnings("ignore:.*cells are missing")
def test_the_callers_data_is_unchanged(data):
    cov = data.cov().to_numpy(copy=True)
    data.iloc[::9, 2] = np.nan
    rows, names = data.to_numpy(copy=True), list("fedcba")
    before = data.copy(), rows.copy(), cov.copy()
    rank_hier(data).scores(data)
    rank_hier(rows, node_names=names, correlation="rank").scores(rows)
    rank_hier(cov=cov, n_samples=2000)
    pd.testing.assert_frame_equal(data, before[0], check_exact=True)
    np.testing.assert_array_equal(rows, before[1])
    np.testing.assert_array_equal(cov, before[2])
    assert names == list("fedcba")


def test_node_names_replace_a_frames_labels(data):
    assert rank_hier(data, node_names=list("abcdef")).clusters == [list("abc"), list("def")]


@pytest.mark.parametrize("names", ["L1 L2 Length Load L_1 x", "L2 L_2 L__1 a b c", "Length L a b c d"])
def test_a_column_named_like_a_latent_stays_measured(data, names):
    data.columns = names = names.split()
    cg = rank_hier(data)
    assert names_of(cg, NodeType.MEASURED) == names
    assert cg.clusters == [names[:3], names[3:]]
    assert len(set(names_of(cg, NodeType.LATENT)) - set(names)) == 2


def test_only_data_and_alpha_are_positional(data):
    assert is_right(rank_hier(data, 0.01))
    with pytest.raises(TypeError, match="positional"):
        rank_hier(data, 0.01, "fisherz")
    with pytest.raises(TypeError, match="indep_test"):
        rank_hier(data, indep_test="fisherz")


@pytest.mark.parametrize(
    ("option", "value"),
    [
        *(("alpha", value) for value in (0, 1, -0.1, np.nan, "0.05", True)),
        *(("max_cover_size", value) for value in (0, 7, 2.5, None)),
        *(("tolerance", value) for value in (-0.01, 0.5, np.nan, "auto")),
        ("correlation", "spearman"),
        ("node_names", ["a", "b"]),
        ("n_samples", 100),
    ],
)
def test_a_bad_option_is_refused_by_name(data, option, value):
    with pytest.raises(ValueError, match=option):
        rank_hier(data, **{option: value})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda data: {}, "data.*cov"),
        (lambda data: {"data": data, "cov": data.cov(), "n_samples": 2000}, "data.*cov"),
        (lambda data: {"cov": data.cov()}, "n_samples"),
        (lambda data: {"data": data.corr()}, "cov="),
        (lambda data: {"data": data.assign(flat=1.0)}, "'flat'"),
        (lambda data: {"data": data.assign(total=data.X1 + data.X2)}, "'total'"),
        (lambda data: {"data": data.rename(columns={"X2": "X1"})}, "'X1'"),
        (lambda data: {"data": data[["X1"]]}, "column"),
        (lambda data: {"data": data[:5]}, "rows"),
    ],
)
def test_bad_input_is_refused_with_its_cause(data, arguments, message):
    with pytest.raises(ValueError, match=message):
        rank_hier(**arguments(data))


def test_numpy_numbers_serve_as_options(data):
    assert is_right(rank_hier(data, np.float32(0.01), max_cover_size=np.int64(2)))


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.filterwarnings("ignore:No latent", "ignore:The noise variance")
def test_no_cover_is_larger_than_max_cover_size(refine):
    data = simulate(example_graph("fig1b"), 5000, random_state=0)

    def largest(limit):
        covers = rank_hier(data, max_cover_size=limit, refine=refine).covers
        return max((len(cover.members) for cover in covers), default=0)

    assert largest(1) <= 1 and largest(2) == 2


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("tolerance", [0, 0.05])
def test_a_given_tolerance_is_the_one_used(data, tolerance, refine):
    cg = rank_hier(data, tolerance=tolerance, refine=refine)
    assert cg.tolerance == tolerance and cg.clusters == CLUSTERS


def test_a_short_search_is_silent(data, capfd, monkeypatch):
    monkeypatch.setattr(progress, "PATIENCE", np.inf)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rank_hier(data)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("show_progress", [True, False])
def test_a_long_search_shows_a_bar_unless_told_not_to(data, capsys, monkeypatch, show_progress):
    monkeypatch.setattr(progress, "PATIENCE", -1)
    rank_hier(data, show_progress=show_progress)
    out, err = capsys.readouterr()
    assert out == "" and bool(err) == show_progress


@pytest.mark.parametrize("refine", [True, False])
def test_verbose_prints_the_steps_with_the_callers_alpha(data, capsys, refine):
    rank_hier(data, 0.013, refine=refine, verbose=True, show_progress=False)
    steps = capsys.readouterr().out.splitlines()
    tests = [step for step in steps if "alpha" in step]
    assert tests and all("alpha = 0.013" in step for step in tests)
    assert any(step.startswith("an exact graph") for step in steps) == refine


@pytest.mark.parametrize("options", [{"measured_edges": False}, {"refine": False}])
def test_where_the_papers_class_has_no_structure_it_says_why(options):
    noise = np.random.default_rng(0).normal(size=(500, 8))
    with pytest.warns(UserWarning, match="No latent variable was found.*unrelated") as caught:
        cg = rank_hier(noise, **options)
    assert [warning.filename for warning in caught] == [__file__]
    assert cg.notes[-1] == str(caught[0].message)
    assert cg.covers == [] and cg.G.get_num_edges() == 0 and cg.clusters == [[f"X{i + 1}"] for i in range(8)]


def test_a_noise_column_stands_alone_and_is_named():
    truth = example_graph("unrelated")
    cg = rank_hier(simulate(truth, 2000, weights="survey", random_state=0))
    assert is_right(cg, truth) and ["X9"] in cg.clusters
    _, note = cg.notes
    assert note.startswith("No edge was found for 'X9'") and "unrelated" in note


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("columns", [["X1", "X2"], ["X1", "X2", "X3"]])
def test_two_or_three_related_columns_get_one_common_cause_in_the_papers_class(data, columns, refine):
    cg = rank_hier(data[columns], refine=refine, measured_edges=False)
    assert cg.covers == [Cover(("L1",), (), tuple(columns), ())]
    assert (cg.fit.df, cg.fit.chi2) == (0, pytest.approx(0, abs=1e-3))


@pytest.mark.parametrize("width", [2, 3])
def test_two_or_three_unrelated_columns_get_none(width):
    cg = rank_hier(np.random.default_rng(0).normal(size=(500, width)))
    assert cg.covers == [] and cg.G.get_num_edges() == 0
    assert cg.notes[-1].startswith("No latent variable was found") and "unrelated" in cg.notes[-1]


@pytest.mark.parametrize("method", ["test", "pvalue"])
def test_an_own_test_needs_only_one_method(method):
    truth = example_graph("fig1b")
    oracle = RankOracle(truth)
    own = SimpleNamespace(**{method: getattr(oracle, method)})
    assert is_right(rank_hier(rank_test=own, node_names=oracle.names), truth)


@pytest.mark.parametrize("refine", [None, True])
def test_an_own_test_is_asked_about_the_callers_columns(data, refine):
    shuffled = data[["X4", "X1", "X6", "X2", "X3", "X5"]]
    cg = rank_hier(shuffled, 0.01, rank_test=RankTest(shuffled), refine=refine)
    assert cg.clusters == [["X4", "X6", "X5"], ["X1", "X2", "X3"]]


@pytest.mark.parametrize("refine", [None, True])
def test_the_callers_alpha_reaches_an_own_test(data, refine):
    oracle, asked = RankOracle(TRUTH), set()

    def test(pcols, qcols, r, alpha):
        asked.add((r, alpha))
        return oracle.test(pcols, qcols, r)

    assert is_right(rank_hier(data, 0.0123, rank_test=SimpleNamespace(test=test), refine=refine))
    assert {alpha for r, alpha in asked if r > 0} == {0.0123}
    # Tests of independence share the level out among the pairs.
    assert all(alpha <= 0.0123 for _, alpha in asked)


def test_an_error_in_an_own_test_reaches_the_caller(data):
    with pytest.raises(ZeroDivisionError):
        rank_hier(data, rank_test=SimpleNamespace(pvalue=lambda A, B, r: 1 / 0))


@pytest.mark.parametrize("own", ["rank", RankTest, lambda A, B, r: 1.0])
def test_an_own_test_must_be_an_object_with_a_method(data, own):
    with pytest.raises(TypeError, match="rank_test must be an object"):
        rank_hier(data, rank_test=own)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"refine": True}, "Pass data or cov"),
        ({"tolerance": 0.05}, "tolerance"),
        ({"node_names": list("abc")}, "knows 6 columns"),
        ({"node_names": list("abcdea")}, "'a'"),
        ({"node_names": range(101)}, "100 columns at most"),
        ({"rank_test": SimpleNamespace(pvalue=None)}, "node_names"),
    ],
)
def test_what_an_own_test_cannot_do_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        rank_hier(**{"rank_test": RankOracle(TRUTH), **options})


def test_a_graph_found_without_data_has_no_fit(data):
    cg = rank_hier(rank_test=RankOracle(TRUTH))
    with pytest.raises(ValueError, match="without data"):
        cg.scores(data)


@pytest.mark.filterwarnings("ignore:No latent")
@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 2**32),
    width=st.integers(2, 10),
    kept=st.lists(st.sampled_from([0, 0.02, 0.1, 0.3, 0.6, 0.9, 1]), min_size=4, max_size=4),
    largest=st.integers(1, 3),
)
def test_random_answers_still_give_a_valid_graph(seed, width, kept, largest):
    rng, columns = random.Random(seed), [f"c{i}" for i in range(width)]
    liar = SimpleNamespace(pvalue=lambda A, B, r: rng.random() * (rng.random() < kept[min(r, 3)]))
    cg = rank_hier(rank_test=liar, node_names=columns, max_cover_size=largest, show_progress=False)

    ends, names = cg.G.graph, cg.G.get_node_names()
    assert names[:width] == columns and len(set(names)) == len(names)
    assert set(zip(ends.flat, ends.T.flat)) <= {(0, 0), (-1, -1), (-1, 1), (1, -1)}
    assert not ends.diagonal().any()
    assert nx.is_directed_acyclic_graph(nx.DiGraph(cg.find_fully_directed()))
    assert (ends[:width] != -1).all(), "a column has a child, or an undirected edge"
    assert (ends[width:] == -1).any(axis=1).all(), "a latent has no possible child"
    assert sorted(name for cluster in cg.clusters for name in cluster) == sorted(columns)
    assert {name for cover in cg.covers for name in cover.members} == set(names[width:])
    assert all(len(cover.members) <= largest for cover in cg.covers)
    assert all(column in cg.summary() for column in columns if ends[names.index(column)].any())
