"""The paper's phases give what its figures show, with the oracle for a rank test."""

from itertools import count

import pytest
from graphs_with_causes import edges

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph
from causallearn_rank_hier.rank.surrogates import PluggedRanks, joined
from causallearn_rank_hier.search.phases.find_causal_clusters import ClusterSearch
from causallearn_rank_hier.search.phases.forest import Forest, Unit
from causallearn_rank_hier.search.phases.refine_clusters import refine_clusters


def found(name, **options):
    return rank_hier(rank_test=RankOracle(example_graph(name)), **options)


def covers(cg):
    """Each cover that has measured children, by those."""
    own = {" ".join(v for v in cover.children if v.startswith("X")): cover for cover in cg.covers}
    return {columns: cover for columns, cover in own.items() if columns}


def sizes(cg):
    return {columns: len(cover.members) for columns, cover in covers(cg).items()}


def test_the_clusters_of_figure_2_have_a_cover_inside_another():
    cg = found("fig1a")
    assert sizes(cg) == {"X1 X2 X3": 1, "X4 X5": 1, "X6 X7": 2, "X8 X9 X10 X11": 2, "X12 X13 X14 X15 X16": 2}
    assert set(covers(cg)["X4 X5"].members) < set(covers(cg)["X6 X7"].members)


def test_a_column_gets_parents_in_two_covers():
    assert {own for own in covers(found("fig1b")) if "X12" in own} == {"X10 X11 X12", "X2 X3 X12"}


def test_unrelated_blocks_stay_apart():
    cg = found("unrelated")
    assert sizes(cg) == {"X1 X2 X3 X4": 1, "X5 X6 X7 X8": 1} and cg.G.get_num_edges() == 8


@pytest.mark.parametrize(("max_cover_size", "size"), [(2, None), (3, 3)])
def test_the_phases_stay_within_max_cover_size(max_cover_size, size):
    assert sizes(found("operators", max_cover_size=max_cover_size)).get("X1 X2 X3 X4 X5 X6 X7") == size


def test_the_graph_of_figure_3b_gets_no_bond_set():
    assert sizes(found("bond_set")) == {"X1 X2 X3 X4": 2, "X5 X6 X7 X8": 2, "X9": 1, "X10": 1, "X11": 1}


def test_phase_two_undoes_the_bond_set_of_figure_3b():
    """With an oracle, phase one does not make this mistake, so it is built by hand."""
    oracle, nodes = RankOracle(example_graph("bond_set")), count(1000)
    names = list(oracle.names)

    def cover(size, *children, doubtful=False):
        units = [c if isinstance(c, Unit) else Unit(i := names.index(c), 1, (i,)) for c in children]
        unconfirmed = frozenset(unit.node for unit in units if doubtful)
        return Unit(next(nodes), size, joined([u.surrogate for u in units]), tuple(units), (), unconfirmed)

    left, right = cover(1, cover(2, "X1", "X2", "X3", "X4")), cover(1, cover(2, "X5", "X6", "X7", "X8"))
    bond = cover(2, "X9", "X10", "X11", doubtful=True)
    wrong = Unit(bond.node, 2, bond.surrogate, (*bond.children, left, right), (), bond.unconfirmed)
    search = ClusterSearch(PluggedRanks(oracle, range(len(names)), None, 0), 0.01, 3)
    clusters = {
        " ".join(names[v] for v in sorted(c.node for c in unit.children) if v < len(names)): unit.size
        for unit in refine_clusters(search, Forest([[wrong]])).walk()
        if unit.is_latent
    }
    assert clusters == {"X1 X2 X3 X4": 2, "X5 X6 X7 X8": 2, "X9": 1, "X11": 1}


def test_a_small_cluster_that_is_real_is_kept():
    assert sizes(found("sparse_a")) == {"X1 X2": 1, "X3 X4 X5": 2, "X6 X7 X8": 2, "X9 X10 X11 X12": 2}


def test_the_v_structure_of_figure_4_is_found():
    among_latents = {edge for edge in edges(found("diamond")) if "X" not in edge}
    assert among_latents == {"L1 -- L2", "L1 -- L3", "L2 -> L4", "L3 -> L4"}
