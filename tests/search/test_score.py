"""The score's parts, and the tests that foretell what a change to a graph will do."""

import numpy as np
import pytest
from graphs_with_causes import edges
from path_models import scales, table

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.graph.covers import CoverGraph
from causallearn_rank_hier.model.cuts import Cuts
from causallearn_rank_hier.model.fitting import final_estimate
from causallearn_rank_hier.model.likelihood import Observed
from causallearn_rank_hier.model.modification import Modifications
from causallearn_rank_hier.search.base import moves
from causallearn_rank_hier.search.base.problem import Problem, Settings
from causallearn_rank_hier.search.repair.descent import Repair
from causallearn_rank_hier.search.score import prices
from causallearn_rank_hier.search.score.penalty import Penalty
from causallearn_rank_hier.search.score.shape import log_prior

N = 2000


def clusters(count, width, joined=()):
    """Latent `count * width + i` has the `i`th run of columns. `joined` pairs latents by their `i`."""
    p = count * width
    arcs = [(p + v // width, v) for v in range(p)] + [(p + a, p + b) for a, b in joined]
    return CoverGraph.of(p, dict.fromkeys(range(p, p + count), 1), arcs)


def observed(correlations, width):
    cov = np.kron(correlations, np.full((width, width), 0.6))
    np.fill_diagonal(cov, 1.0)
    return Observed(cov, N)


def chi2(data, graph):
    return final_estimate(data, graph, None).chi2


def test_the_tests_foretell_a_split_and_bound_a_merger():
    data, one, two = observed([[1, 0.97], [0.97, 1]], 3), clusters(1, 6), clusters(2, 3, [(0, 1)])
    parts = np.array([[1, 1, 1, 0, 0, 0], [1, 0, 0, 1, 0, 0]], float)
    right, wrong = Modifications(final_estimate(data, one, None)).splits(6, list(range(6)), parts)
    assert right == pytest.approx(chi2(data, one), rel=0.1) and wrong == 0
    cuts = Cuts(final_estimate(data, two, None))
    branches = [*cuts.branches(6, [0, 1, 2]), *cuts.branches(7, [3, 4, 5])]
    assert chi2(data, one) / 4 < cuts.loss_below(branches, 1) <= chi2(data, one)
    assert cuts.loss(cuts.beyond[6, 7], 1) == pytest.approx(0, abs=1e-3)


def test_wald_foretells_the_loss_of_an_edge():
    data = observed([[1, 0.6, 0.42], [0.6, 1, 0.6], [0.42, 0.6, 1]], 3)
    triangle = clusters(3, 3, [(0, 1), (1, 2), (0, 2)])
    guess = Modifications(final_estimate(data, triangle, None)).removal(9, 11)
    assert guess == pytest.approx(chi2(data, moves.without_edge(triangle, 9, 11)), rel=0.1)


def test_equivalent_graphs_score_alike_and_the_fitted_terms_add_up():
    data = observed([[1, 0.6, 0.2], [0.6, 1, 0.95], [0.2, 0.95, 1]] * np.array(0.8) + 0.2 * np.eye(3), 3)
    repair, triangle = Repair(Problem(data.cov, N, Settings())), clusters(3, 3, [(0, 1), (1, 2), (0, 2)])
    scored = repair.fit(triangle)
    assert repair.fit(triangle.rooted_at(11)).score == pytest.approx(scored.score, abs=0.1)
    derived, counts = Penalty.terms(scored.estimate)
    fitted = sum(price * counts.get(name, 0) for name, price in prices.FITTED.items())
    assert scored.estimate.chi2 + derived + fitted == pytest.approx(scored.score, abs=1e-3)


def test_each_way_to_share_out_children_gets_its_share_of_the_prior():
    # One latent of degree 8 against two of degree 5.
    assert log_prior(clusters(1, 8)) - log_prior(clusters(2, 4, [(0, 1)])) == pytest.approx(
        np.log(5040 / 576)
    )


def test_a_loop_of_single_latents_beats_a_cover_of_two():
    diamond = {("A", "B"): 0.7, ("A", "C"): 0.7, ("B", "D"): 0.45, ("C", "D"): 0.45}
    cg = rank_hier(table(diamond | dict.fromkeys(scales(*"ABCD"), 0.6**0.5), n=N))
    assert {edge for edge in edges(cg) if edge.isupper()} == {"L1 -- L2", "L1 -- L3", "L2 -> L4", "L3 -> L4"}
