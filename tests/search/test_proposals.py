"""The first, short list of changes has the way out of each wrong turn that fits well."""

import numpy as np
import pytest

from causallearn_rank_hier.evaluation import implied_covariance, simulate
from causallearn_rank_hier.evaluation.graphs import from_children
from causallearn_rank_hier.graph.covers import CoverGraph
from causallearn_rank_hier.search.base import moves
from causallearn_rank_hier.search.base.problem import Problem, Settings
from causallearn_rank_hier.search.repair.descent import NEAR, Repair
from causallearn_rank_hier.search.repair.proposals import Proposer


def of_covers(children):
    """From the text that `from_children` takes. Column `Xi` is number `i - 1`."""
    names = {name for key, own in children.items() for name in f"{key} {own}".split()}
    p = sum(name.startswith("X") for name in names)
    number = {f"X{i + 1}": i for i in range(p)}
    number |= {name: v for v, key in enumerate(children, p) for name in key.split()}
    edges = {(v, number[name]) for v, own in enumerate(children.values(), p) for name in own.split()}
    return CoverGraph.of(p, {v: len(key.split()) for v, key in enumerate(children, p)}, sorted(edges))


def repair_on(truth, seed, weights="survey", n=None):
    """On n rows, or on the exact correlations offered as 2,000."""
    dag, columns = from_children(truth), [f"X{i + 1}" for i in range(of_covers(truth).n_measured)]
    if n:
        cov = simulate(dag, n, weights=weights, random_state=seed).cov()
    else:
        cov = implied_covariance(dag, weights=weights, random_state=seed)
    cov = cov.loc[columns, columns].to_numpy()
    return Repair(Problem(cov / np.sqrt(np.outer(cov.diagonal(), cov.diagonal())), n or 2000, Settings()))


def proposed(repair, graph):
    proposals = Proposer(repair.fit(graph).estimate, repair.penalty, 3, False, NEAR).proposals()
    return {moves.tidied(g).signature for g in (p.build() for p in proposals) if g.is_acyclic}


FOUR = {"L1": "X1 X2 X3", "L2": "X4 X5 X6", "L3": "X7 X8 X9", "L4": "X10 X11 X12"}


def test_a_triangle_and_a_neighbour_get_one_latent_above_them():
    truth = FOUR | {"L5": "L1 L2 L3 L4"}
    wrong = FOUR | {"L1": "X1 X2 X3 L2 L3 L4", "L2": "X4 X5 X6 L3"}
    assert of_covers(truth).signature in proposed(repair_on(truth, 0), of_covers(wrong))


@pytest.mark.parametrize("seed", [0, 7, 20])
def test_a_cover_is_split_although_no_pair_of_its_children_leads_there(seed):
    truth = {"L1": "X7 X8 X9 L2", "L2": "X5 X6 L3", "L3": "X1 X2 X3 X4"}
    wrong = {"L1": "X7 X8 X9 L2", "L2": "X1 X2 X3 X4 X5 X6"}
    assert of_covers(truth).signature in proposed(repair_on(truth, seed, "paper", 2000), of_covers(wrong))


@pytest.mark.parametrize("seed", [0, 2, 5])
def test_a_cover_of_three_becomes_two_covers_of_two(seed):
    truth = {"L1 L2": "X1 X2 X3 X4 L3 L4", "L3 L4": "X5 X6 X7 X8 X9"}
    wrong = {"L1 L2 L3": "X1 X2 X3 X4 X5 X6 X7 X8 X9"}
    assert of_covers(truth).signature in proposed(repair_on(truth, seed, "paper", 2000), of_covers(wrong))


def test_a_collider_is_compared_with_its_triangle_and_beats_it_with_few_rows():
    truth = FOUR | {"L1": "X1 X2 X3 L3", "L2": "X4 X5 X6 L3", "L3": "X7 X8 X9 L4"}
    collider, triangle = of_covers(truth), of_covers(truth | {"L1": "X1 X2 X3 L2 L3"})
    repairs = [repair_on(truth, seed, n=500) for seed in range(20)]
    assert triangle.signature in proposed(repairs[0], collider)
    assert sum(repair.fit(collider).score < repair.fit(triangle).score for repair in repairs) >= 14
