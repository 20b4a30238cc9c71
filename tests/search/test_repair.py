"""The likelihood phase mends the kinds of mistake that rank tests make on samples."""

import re

import numpy as np
import pytest

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import (
    equivalence_class,
    example_graph,
    implied_covariance,
    random_graph,
    same_graph,
    score,
    simulate,
)
from causallearn_rank_hier.graph.covers import CoverGraph
from causallearn_rank_hier.graph.extension import orient
from causallearn_rank_hier.search.base import moves
from causallearn_rank_hier.search.base.problem import Problem, Settings
from causallearn_rank_hier.search.repair.descent import Repair

N = 50_000


def problem_and_truth(graph, seed=1):
    """The exact correlations, offered as a sample of N rows, and the graph of covers behind them."""
    cov = implied_covariance(graph, weights="survey", random_state=seed).to_numpy()
    corr = cov / np.sqrt(np.outer(cov.diagonal(), cov.diagonal()))
    return Problem(corr, N, Settings()), Problem(corr, 1e10, Settings()).rank_graph()


def parent(graph, column):
    return min(graph.parents[column])


def rooted(graph, column):
    return graph.rooted_at(parent(graph, column))


MISTAKES = {
    "a child moved": ("second_order", lambda g: moves.moved(g, 0, parent(g, 0), parent(g, 5))),
    "a child left out": ("second_order", lambda g: moves.without_edge(g, parent(g, 0), 0)),
    "two covers merged": ("two_factors", lambda g: moves.merged(g, g.latents, 1)),
    "a cover split": ("one_factor", lambda g: moves.split(g, g.latents[0], (0, 1, 2), 1, 1)),
    "a cover too large": ("two_factors", lambda g: moves.resized(g, parent(g, 0), 2)),
    "a cover too small": ("operators", lambda g: moves.resized(g, parent(g, 0), 2)),
    "an edge missing": ("diamond", lambda g: moves.without_edge(g, parent(g, 2), parent(g, 6))),
    "an edge too many": ("diamond", lambda g: moves.with_edge(rooted(g, 0), parent(g, 0), parent(g, 6))),
    "an edge turned": ("collider", lambda g: moves.turned(g, parent(g, 0), parent(g, 6))),
    "a second parent missing": ("fig1b", lambda g: next(
        moves.without_edge(g, parent(g, v), v) for v in range(g.n_measured) if len(g.parents[v]) > 1
    )),
}  # fmt: skip


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_repaired(mistake):
    name, spoil = MISTAKES[mistake]
    problem, truth = problem_and_truth(example_graph(name))
    wrong = spoil(truth)
    assert wrong.signature != truth.signature
    repair = Repair(problem)
    assert repair.improve(repair.begin(wrong), ()).graph.signature == truth.signature


@pytest.mark.parametrize("name", ["diamond", "collider"])
def test_the_mistakes_of_rank_tests_that_reject_half_of_all_true_ranks_are_repaired(name):
    truth, right = example_graph(name), {False: 0, True: 0}
    for seed in range(5):
        data = simulate(truth, 50_000, weights="survey", random_state=seed)
        for refine in right:
            cg = rank_hier(data, 0.5, refine=refine, tolerance=0)
            right[refine] += same_graph(cg, equivalence_class(truth))
    assert right[True] >= 4 and right[False] <= 2


def test_the_repair_beats_the_rank_tests_alone():
    right = {False: 0, True: 0}
    for seed in range(12):
        truth = random_graph(4, random_state=seed)
        data = simulate(truth, 10_000, weights="survey", random_state=seed)
        for refine in right:
            right[refine] += same_graph(rank_hier(data, refine=refine).G, equivalence_class(truth))
    assert right[True] >= 9 and right[True] > right[False]


@pytest.mark.filterwarnings("ignore:No latent variable")
def test_noise_gets_no_latent():
    draws = (np.random.default_rng(seed).normal(size=(500, 20)) for seed in range(50))
    assert sum(bool(rank_hier(noise).covers) for noise in draws) <= 1


def test_data_that_follow_the_model_get_exact_constraints_and_minor_factors_a_tolerance():
    truth, rng = example_graph("second_order"), np.random.default_rng(0)
    data = simulate(truth, 4000, weights="survey", random_state=0)
    rough = data + rng.normal(size=(4000, 10)) @ rng.normal(0, 0.1, (10, 12))
    clean, close = rank_hier(data), rank_hier(rough)
    assert clean.tolerance == 0 and 0.02 < close.tolerance <= 0.08
    assert close.clusters == clean.clusters
    assert rank_hier(rough, tolerance=0).tolerance == 0


@pytest.fixture(scope="module")
def wide():
    problem, truth = problem_and_truth(random_graph(24, random_state=3))
    assert problem.fit(truth).estimate.chi2 < 1
    return problem, truth


def test_a_wide_graph_is_repaired_and_joined_up(wide):
    problem, truth = wide
    leaves = [
        v for v in truth.order if max(truth.children[v]) < truth.n_measured and len(truth.parents[v]) == 1
    ]
    first, last = leaves[0], leaves[-1]
    wrong = moves.moved(truth, truth.children[first][0], first, min(truth.parents[first]))
    wrong = moves.without_edge(wrong, min(truth.parents[last]), last)
    repair = Repair(problem)
    assert repair.descend(repair.begin(wrong)).graph.signature == truth.signature


def test_a_wide_sample_comes_out_nearly_right():
    truth = random_graph(20, random_state=0)
    data = simulate(truth, 10_000, weights="survey", random_state=0)
    assert data.shape[1] > 40
    assert score(rank_hier(data, show_progress=False).G, equivalence_class(truth))["f1"] > 0.95


def test_contradictory_arrows_still_give_a_dag():
    ring = [(4, 5), (5, 6), (6, 7), (7, 4)]
    graph = CoverGraph.of(4, dict.fromkeys(range(4, 8), 1), orient([4, 5, 6, 7], ring, set(ring)))
    assert graph.is_acyclic and len(graph.edges) == 4


def test_eighty_items_of_one_scale_stay_together():
    rng = np.random.default_rng(0)
    data = np.outer(rng.normal(size=1000), rng.uniform(0.5, 0.8, 80)) + 0.7 * rng.normal(size=(1000, 80))
    assert len(rank_hier(data, show_progress=False).covers) == 1


def test_a_given_alpha_is_the_only_level_on_wide_data_too(capsys):
    data = simulate(random_graph(15, max_cover_size=1, random_state=0), 300, weights="survey", random_state=0)
    rank_hier(data, 0.02, tolerance=0, measured_edges=False, verbose=True, show_progress=False)
    assert data.shape[1] > 40 and set(re.findall(r"alpha = ([^:]+):", capsys.readouterr().out)) == {"0.02"}


@pytest.mark.parametrize("seed", [131, 152])
def test_an_exact_covariance_keeps_a_true_graph_whose_fit_stops_short_of_zero(seed):
    truth = example_graph("sparse_b")
    cov = implied_covariance(truth, weights="survey", random_state=seed)
    assert same_graph(rank_hier(cov=cov, n_samples=10**10), equivalence_class(truth))
