"""Each of the paper's phases on the figure that explains it, with the oracle for a rank test."""

from itertools import count

import pytest

from causallearn_rank_hier.evaluation import RankOracle, example_graph
from causallearn_rank_hier.graph.adapter import compelled_edges
from causallearn_rank_hier.rank.surrogates import PluggedRanks, joined
from causallearn_rank_hier.search.phases.cross_cover import CrossCover
from causallearn_rank_hier.search.phases.find_causal_clusters import ClusterSearch
from causallearn_rank_hier.search.phases.forest import Forest, Unit
from causallearn_rank_hier.search.phases.refine_clusters import refine_clusters
from causallearn_rank_hier.search.phases.refine_edges import refine_edges

ALPHA = 0.01


class Figure:
    def __init__(self, name, max_cover_size=3):
        oracle = RankOracle(example_graph(name))
        self.names = list(oracle.names)
        self.ranks = PluggedRanks(oracle, range(len(self.names)), None, 0)
        self.search = ClusterSearch(self.ranks, ALPHA, max_cover_size)
        self._nodes = count(1000)

    def cover(self, size, *children, doubtful=False):
        """A cover built by hand above columns, given by name, and other covers."""
        units = [c if isinstance(c, Unit) else Unit(i := self.names.index(c), 1, (i,)) for c in children]
        nodes = frozenset(unit.node for unit in units if doubtful)
        return Unit(next(self._nodes), size, joined([u.surrogate for u in units]), tuple(units), (), nodes)

    def columns(self, nodes):
        return " ".join(self.names[v] for v in sorted(nodes) if v < len(self.names))

    def clusters(self, forest):
        """The size of each cover, by its measured children."""
        return {self.columns(c.node for c in u.children): u.size for u in forest.walk() if u.is_latent}


def test_phase_one_finds_the_clusters_of_figure_2():
    figure = Figure("fig1a")
    forest = figure.search.find_causal_clusters()
    clusters = figure.clusters(forest)
    clusters.pop("")
    assert clusters == {"X1 X2 X3": 1, "X4 X5": 1, "X6 X7": 2, "X8 X9 X10 X11": 2, "X12 X13 X14 X15 X16": 2}
    (outer,) = [unit for unit in forest.walk() if unit.inner]
    assert figure.columns(outer.inner[0].nodes) == "X4 X5"
    assert figure.columns(child.node for child in outer.children) == "X6 X7"


def test_phase_one_gives_a_column_parents_in_two_covers():
    figure = Figure("fig1b")
    forest = figure.search.find_causal_clusters()
    units = {unit.node: unit for unit in forest.walk()}
    ((column, parents),) = [(unit, parents) for unit, parents in forest.shared if not unit.is_latent]
    assert figure.columns([column.node]) == "X12"
    assert {figure.columns(units[v].nodes) for v in parents} == {"X10 X11", "X2 X3"}


def test_phase_one_keeps_unrelated_blocks_apart():
    figure = Figure("unrelated")
    blocks = figure.search.find_causal_clusters().tops
    assert {figure.columns(unit.nodes) for (unit,) in blocks} == {"X1 X2 X3 X4", "X5 X6 X7 X8", "X9"}


@pytest.mark.parametrize(("max_cover_size", "found"), [(2, None), (3, 3)])
def test_phase_one_stays_within_max_cover_size(max_cover_size, found):
    figure = Figure("operators", max_cover_size)
    assert figure.clusters(figure.search.find_causal_clusters()).get("X1 X2 X3 X4 X5 X6 X7") == found


def test_phase_two_undoes_the_bond_set_of_figure_3b():
    figure = Figure("bond_set")
    left = figure.cover(1, figure.cover(2, "X1", "X2", "X3", "X4"))
    right = figure.cover(1, figure.cover(2, "X5", "X6", "X7", "X8"))
    bond = figure.cover(2, "X9", "X10", "X11", doubtful=True)
    wrong = Unit(bond.node, 2, bond.surrogate, (*bond.children, left, right), (), bond.unconfirmed)
    clusters = figure.clusters(refine_clusters(figure.search, Forest([[wrong]])))
    assert clusters == {"X1 X2 X3 X4": 2, "X5 X6 X7 X8": 2, "X9": 1, "X11": 1}


def test_phase_two_keeps_a_small_cluster_that_is_real():
    figure = Figure("sparse_a")
    forest = figure.search.find_causal_clusters()
    doubtful = {figure.columns(unit.unconfirmed) for unit in forest.walk() if unit.unconfirmed}
    assert {"X3 X4 X5", "X6 X7 X8"} <= doubtful
    assert figure.clusters(refine_clusters(figure.search, forest)) == figure.clusters(forest)


@pytest.fixture
def diamond():
    figure = Figure("diamond")
    covers = [figure.cover(1, f"X{2 * i + 1}", f"X{2 * i + 2}") for i in range(4)]
    return figure, Forest([covers]), [cover.node for cover in covers]


def test_the_cross_cover_test_on_figure_4(diamond):
    figure, forest, (l1, l2, l3, l4) = diamond
    tests = CrossCover(figure.ranks, forest, ALPHA)
    trials = [(l2, l3, ()), (l2, l3, (l1,)), (l2, l3, (l1, l4)), (l1, l4, (l2,)), (l1, l4, (l2, l3))]
    assert [p > ALPHA for p in tests.pvalues(trials)] == [False, True, False, False, True]
    assert tests.is_collider(l2, l4, l3, (l1,))


def test_phase_three_finds_the_v_structure_of_figure_4(diamond):
    figure, forest, (l1, l2, l3, l4) = diamond
    graph = refine_edges(figure.ranks, forest, ALPHA)
    assert {frozenset(e) for e in graph.latent_edges} == set(
        map(frozenset, [(l1, l2), (l1, l3), (l2, l4), (l3, l4)])
    )
    assert compelled_edges(graph).intersection(graph.latent_edges) == {(l2, l4), (l3, l4)}
