"""What causal-learn's own functions make of a result, and the calls that stand in for those that fail."""

import pickle
from copy import deepcopy
from itertools import count
from types import SimpleNamespace

import designs
import numpy as np
import pytest
from causallearn.graph.GraphClass import CausalGraph
from causallearn.graph.GraphNode import GraphNode
from causallearn.search.ConstraintBased.PC import pc
from causallearn.utils import PDAG2DAG
from causallearn.utils.cit import CIT
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from causallearn.utils.PCUtils.BackgroundKnowledgeOrientUtils import orient_by_background_knowledge
from causallearn.utils.PCUtils.Meek import meek
from graphs_with_causes import CHAIN, TWO_SCALES, dag, exact, rows

from causallearn_rank_hier import RankTest, rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph


@pytest.fixture(scope="module")
def data():
    return rows(TWO_SCALES, 300)


@pytest.fixture
def cg(data):
    return rank_hier(data)


@pytest.mark.parametrize("question", [(0, 4, []), (7, 1, (2, 3)), (np.int64(0), 5, np.array([1, 6]))])
def test_ci_test_gives_what_it_gives_after_pc(data, cg, question):
    theirs = pc(data.to_numpy(), show_progress=False).ci_test(*question)
    assert cg.ci_test(*question) == pytest.approx(theirs, rel=1e-6, abs=1e-14) == cg.test(*question)


def test_ci_test_takes_names_and_follows_a_renaming(cg):
    expected = cg.ci_test(0, 4, [1])
    assert cg.ci_test("s1", "z1", ["s2"]) == expected == cg.rename({"s1": "x"}).ci_test("x", "z1", ["s2"])


@pytest.mark.parametrize("question", [(0, 8, []), (0, 4, [8]), (0, 4, ["L1"])])
def test_ci_test_refuses_a_latent(cg, question):
    with pytest.raises(ValueError, match="the latent 'L1'"):
        cg.ci_test(*question)


def test_ci_test_needs_data():
    cg = rank_hier(rank_test=RankOracle(example_graph("two_factors")))
    with pytest.raises(ValueError, match="without data"):
        cg.ci_test(0, 1, [])


def test_set_ind_test_replaces_the_test(data, cg):
    other = CIT(data[:50].to_numpy(), "fisherz")
    cg.set_ind_test(other)
    assert cg.ci_test(0, 4, [1]) == other(0, 4, [1]) == deepcopy(cg).ci_test(0, 4, [1])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("design", "options"),
    [
        (designs.oversampled, {"weights": "wt"}),
        (designs.diary, {"subject": "id"}),
        (designs.series, {"time_series": True}),
        (lambda rng: designs.five_point(designs.plain(rng)), {}),
    ],
    ids=["weights", "subjects", "series", "ordinal"],
)
def test_ci_test_allows_for_the_study_also_after_saving(design, options):
    table = design(np.random.default_rng(0)).iloc[:, ::-1]  # so the weights shift every position
    cg = rank_hier(table, **options)
    first, second, given = map(cg.G.get_node_names().index, ["a1", "b1", "a2"])
    expected = pytest.approx(RankTest(table, **options)("a1", "b1", ["a2"]))
    assert cg.ci_test(first, second, [given]) == expected
    assert pickle.loads(pickle.dumps(cg)).ci_test(first, second, [given]) == expected


class Endless(Exception):
    pass


def pdag2dag(graph, monkeypatch):
    """Each sweep over the nodes that removes none is followed by the same sweep, so counting shows a hang."""
    calls = count()

    def where(flags):
        if next(calls) > 20 * graph.num_vars**3:
            raise Endless
        return np.where(flags)

    monkeypatch.setattr(PDAG2DAG, "np", SimpleNamespace(**vars(np) | {"where": where}))
    return PDAG2DAG.pdag2dag(graph)


@pytest.mark.parametrize("truth", [CHAIN, example_graph("second_order")])
def test_pdag2dag_works_on_columns_and_single_latents(truth, monkeypatch):
    directed = pdag2dag(rank_hier(**exact(truth)).G, monkeypatch)
    assert (directed.graph == 1).sum() == directed.get_num_edges() == len(truth.edges)


@pytest.mark.parametrize(
    "truth", [dag("a -> b", "d -> c", "b <-> c"), dag("A B -> a b c d C D", "C D -> e f g h")]
)
def test_the_fitted_dag_is_there_where_pdag2dag_never_returns(truth, monkeypatch):
    cg = rank_hier(**exact(truth))
    with pytest.raises(Endless):
        pdag2dag(cg.G, monkeypatch)
    assert len(cg.to_networkx(dag=True).edges) == cg.G.get_num_edges() + len(cg.find_bi_directed()) // 2


def test_orient_by_background_knowledge_takes_the_graph_in_a_plain_causal_graph():
    cg, plain = rank_hier(**exact(CHAIN)), CausalGraph(0)
    knowledge = BackgroundKnowledge().add_required_by_node(GraphNode("b"), GraphNode("c"))
    with pytest.raises(TypeError, match="must be type of CausalGraph"):
        orient_by_background_knowledge(cg, knowledge)
    plain.G = deepcopy(cg.G)
    orient_by_background_knowledge(plain, knowledge)
    assert meek(plain).G == rank_hier(**exact(CHAIN), background_knowledge=knowledge).G != cg.G
