"""Non-Gaussian noise directs an open edge if one direction fits and the other does not, and only then."""

import json
import pickle

import dask.dataframe as dd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from graphs_with_causes import CHAIN, TWO_SCALES, dag, edges
from scipy.stats import kstest

from causallearn_rank_hier import bootstrap, cli, rank_hier
from causallearn_rank_hier.data import chunks
from causallearn_rank_hier.evaluation import RankOracle, simulate
from causallearn_rank_hier.graph.adapter import compelled_edges
from causallearn_rank_hier.graph.covers import CoverGraph
from causallearn_rank_hier.search.orient.non_gaussian import with_arrows

pytestmark = pytest.mark.filterwarnings("ignore:.*cells are missing")
GRAPHS = {
    "two scales": TWO_SCALES,
    "columns": CHAIN,
    "no columns of its own": dag(
        "G -> A B C D", "A -> a1 a2 a3", "B -> b1 b2 b3", "C -> c1 c2 c3", "D -> d1 d2 d3"
    ),
    "a scale above it": dag(
        "A -> G a1 a2 a3", "G -> B C D", "B -> b1 b2 b3", "C -> c1 c2 c3", "D -> d1 d2 d3"
    ),
    "triangle": dag("A -> B C a1 a2 a3 a4", "B -> C b1 b2 b3 b4", "C -> c1 c2 c3 c4"),
    "cover": dag("A -> a1 a2 a3 a4 B C", "B C -> x1 x2 x3 x4 x5 x6"),
    "both kinds": dag("S -> s1 s2 s3 s4 m", "m -> Z y", "Z -> z1 z2 z3 z4"),
}


def rows(graph, noise="skewed", n=5000, seed=0):
    return simulate(graph, n, weights="survey", noise=noise, random_state=seed)


def directed(data, **options):
    return rank_hier(data, non_gaussian=True, show_progress=False, **options)


def arcs(cg):
    return nx.DiGraph((a, b) for a, b, known in cg.to_networkx().edges(data="directed") if known)


def is_the_dag(cg, graph):
    found, truth = arcs(cg), nx.DiGraph(graph.edges)
    for own in (found, truth):
        nx.set_node_attributes(own, {v: v if v.islower() else "latent" for v in own}, "name")
    return nx.vf2pp_is_isomorphic(found, truth, node_label="name")


@pytest.fixture(scope="module")
def data():
    return rows(TWO_SCALES)


@pytest.fixture(scope="module")
def cg(data):
    return directed(data)


@pytest.mark.parametrize("name", GRAPHS)
def test_every_edge_gets_its_direction_and_the_fit_stays(name):
    data = rows(GRAPHS[name])
    plain, cg = rank_hier(data), directed(data)
    assert is_the_dag(cg, GRAPHS[name]) and not is_the_dag(plain, GRAPHS[name])
    assert (cg.fit.chi2, cg.fit.df) == (pytest.approx(plain.fit.chi2, abs=0.01), plain.fit.df)
    assert all(
        row.pvalue > row.pvalue_reverse for row in cg.evidence().query("claim == 'direction'").itertuples()
    )
    assert "non_gaussian=True may direct" in plain.summary() and "may direct" not in cg.summary()


@pytest.mark.parametrize("noise", ["uniform", "laplace"])
def test_symmetric_noise_will_do(noise):
    assert is_the_dag(directed(rows(TWO_SCALES, noise)), TWO_SCALES)


def test_the_statistic_of_the_true_direction_is_chi_square():
    oracle, pvalues = RankOracle(TWO_SCALES), []
    for seed in range(60):
        cg = directed(rows(TWO_SCALES, "uniform", 2000, seed), rank_test=oracle)
        row = cg.evidence("L1", "L2")
        is_forward = "s1" in next(c.children for c in cg.covers if c.members == row.cover)
        pvalues.append(row.pvalue if is_forward else row.pvalue_reverse)
    assert kstest(pvalues, "uniform").pvalue > 0.01


def two_latents(effect):
    rng = np.random.default_rng(0)
    first, second, hidden, *noise = rng.standard_exponential((11, 5000)) - 1
    pair = np.array(effect(first, second, hidden))
    return (np.repeat(pair / pair.std(axis=1, keepdims=True), 4, axis=0) + 0.8 * np.array(noise)).T


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: rows(TWO_SCALES, "gaussian"), "Both directions fit"),
        (lambda: two_latents(lambda a, b, u: (a + u, b + u)), "Neither direction fits"),
        (lambda: two_latents(lambda a, b, u: (a, np.tanh(2 * a) + b / 2)), "Neither direction fits"),
        (lambda: rows(TWO_SCALES).round().clip(-1, 3), "ordinal or cut-off columns"),
        (lambda: rows(TWO_SCALES, "gaussian").clip(upper=0.8), "ordinal or cut-off columns"),
        (lambda: rows(TWO_SCALES, n=150), "Left alone"),
    ],
)
def test_without_evidence_the_edge_stays_open_and_the_summary_says_why(make, reason):
    cg = directed(make(), rank_test=RankOracle(TWO_SCALES) if "ordinal" in reason else None)
    assert "L1 -- L2" in edges(cg) and reason in " ".join(cg.summary().split())
    assert reason in cg.evidence("L1", "L2").note and cg.causal_order == [["L1", "L2"]]


def test_ordinal_columns_count_as_such_whatever_their_correlations_and_get_no_hint(data):
    answers = data.round().clip(-1, 3)
    assert "cut points" in " ".join(directed(answers, correlation="pearson").notes)
    assert (
        "non_gaussian" not in rank_hier(answers).summary() + rank_hier(rows(TWO_SCALES, "gaussian")).summary()
    )


def test_the_other_columns_stand_in_for_an_ordinal_one(data):
    assert is_the_dag(directed(data.assign(s1=data.s1.round().clip(-1, 3)), tolerance=0.02), TWO_SCALES)


def test_prior_knowledge_wins(data):
    clusters = {"first": ["s1", "s2", "s3", "s4"], "second": ["z1", "z2", "z3", "z4"]}
    knowledge = BackgroundKnowledge().add_forbidden_by_pattern("first", "second")
    assert "first -> second" in edges(directed(data, known_clusters=clusters))
    cg = directed(data, known_clusters=clusters, background_knowledge=knowledge)
    assert "second -> first" in edges(cg) and "=>" not in cg.summary()


class Told:
    """Tests that reject exactly the reverse of these arrows."""

    def __init__(self, *arrows):
        self.arrows = arrows

    def statistics(self, hypotheses):
        return [50.0 * ((one.effect.node, one.cause.node) in self.arrows) for one in hypotheses]


@pytest.mark.parametrize(
    ("skeleton", "told", "arrows", "verdicts"),
    [
        ([(0, 1), (1, 2)], [(2, 1)], {(2, 1), (1, 0)}, ["implied", "found"]),
        ([(0, 1), (1, 2)], [(0, 1), (2, 1)], set(), ["conflict", "conflict"]),
        ([(0, 1), (0, 2), (1, 2)], [(0, 1), (1, 2), (2, 0)], {(0, 1)}, ["found", "conflict", "conflict"]),
    ],
)
def test_arrows_make_no_collider_and_no_cycle(skeleton, told, arrows, verdicts):
    graph, directions = with_arrows(CoverGraph.of(3, {}, skeleton), Told(*told), frozenset(), None)
    assert compelled_edges(graph) == arrows and [one.verdict for one in directions] == verdicts


def test_an_arrow_that_would_follow_is_withheld_if_its_relation_is_curved():
    first, second, third = np.random.default_rng(0).standard_exponential((3, 5000)) - 1
    middle = first + second
    data = pd.DataFrame({"a": first, "b": middle, "c": middle + (middle**2 - 2) / 5 + third})
    cg = directed(data.assign(d=first + np.random.default_rng(1).standard_exponential(5000)), tolerance=0)
    assert edges(cg) == {"a -> b", "a -> d", "b -- c"} and "b -- c: Neither direction fits" in cg.summary()
    assert cg.G.is_undirected_from_to(cg.G.get_node("b"), cg.G.get_node("c"))


def test_the_reports_tell_these_arrows_from_others(cg):
    row = cg.evidence("L2", "L1")
    assert (row.claim, row.cover, row.other, row.df) == ("direction", ("L1",), ("L2",), 3)
    assert row.pvalue > 0.01 > row.pvalue_reverse and row.statistic_reverse in set(
        cg.evidence().statistic_reverse
    )
    assert f"L1 => L2   {row.statistic:5.1f} against {row.statistic_reverse:.1f}" in cg.summary()
    assert "-> s1" in cg.summary() and cg.causal_order == [["L1"], ["L2"]]
    axes = cg.draw().axes[0]
    green = [line for line in axes.patches if line.get_edgecolor()[1] > 2 * line.get_edgecolor()[0] + 0.2]
    assert len(green) == 1 and "non-Gaussian" in axes.texts[-1].get_text()
    assert pickle.loads(pickle.dumps(cg)).summary() == cg.summary()


def test_the_causal_order_runs_through_columns_and_colliders():
    cg = directed(
        rows(GRAPHS["both kinds"]), known_clusters={"S": ["s1", "s2", "s3"], "Z": ["z1", "z2", "z3"]}
    )
    assert cg.causal_order == [["S"], ["Z"]]
    collider = rank_hier(
        rank_test=RankOracle(dag("A B -> C", "A -> a1 a2 a3", "B -> b1 b2 b3", "C -> c1 c2 c3"))
    )
    assert collider.causal_order == [["L1", "L2"], ["L3"]] and rank_hier(rows(CHAIN)).causal_order == []


def test_the_bootstrap_says_how_often_an_arrow_recurs(data):
    stability = bootstrap(data, n_resamples=3, random_state=0, non_gaussian=True)
    assert stability.edges.forward[0] == 1 and "100% as L1 => L2" in repr(stability)


def test_the_command(data, tmp_path, capsys):
    data.round(3).to_csv(tmp_path / "a.csv", index=False)
    assert cli.main([str(tmp_path / "a.csv"), "--non-gaussian", "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    marked = [edge for edge in document["edges"] if edge.get("non_gaussian")]
    assert marked == [{"from": "L1", "to": "L2", "directed": True, "role": "path", "non_gaussian": True}]
    assert document["causal_order"] == [["L1"], ["L2"]]


def test_the_form_of_the_rows_does_not_matter(data, cg):
    expected = cg.evidence("L1", "L2").statistic_reverse
    moved = data.iloc[::-1, ::-1] * np.geomspace(-1e-3, -1e3, 8) + 5
    for form in (moved, iter([data[:999], data[999:]]), dd.from_pandas(data, npartitions=3)):
        assert directed(form).evidence("L1", "L2").statistic_reverse == pytest.approx(expected, rel=1e-3)
    with_gaps = directed(data.mask(np.random.default_rng(1).random(data.shape) < 0.05))
    assert is_the_dag(with_gaps, TWO_SCALES) and "own columns are complete" in with_gaps.notes[-1]


def test_what_has_no_higher_moments_is_refused(data, monkeypatch):
    monkeypatch.setattr(chunks, "HELD_CELLS", 500)
    for arguments, message in [
        ({"cov": data.cov(), "n_samples": 5000}, "needs the rows"),
        ({"rank_test": RankOracle(TWO_SCALES)}, "needs the rows"),
        ({"data": data, "correlation": "rank"}, "makes every column normal"),
        ({"data": [data, pd.DataFrame(data)]}, "read only once.*non_gaussian"),
    ]:
        with pytest.raises(ValueError, match=message):
            rank_hier(non_gaussian=True, **arguments)
