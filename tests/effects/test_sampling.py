"""The DAGs are drawn in the proportions that a sum over all of them gives."""

from itertools import permutations, product

import numpy as np
import pytest

from causallearn_rank_hier.effects.constants import AVERAGING
from causallearn_rank_hier.effects.families import Family, choose_candidates, log_unexplained
from causallearn_rank_hier.effects.sampling import draw_dags, evened


def by_enumeration(scores, candidates, required):
    """The probability of each edge `[effect, cause]`, if every order that suits `required` is as likely."""
    total, edges = 0.0, np.zeros(required.shape)
    for order in permutations(range(len(required))):
        if any(order.index(a) > order.index(b) for a, b in np.argwhere(required)):
            continue
        for masks in product(*(range(len(own)) for own in scores)):
            dag = required.T.copy()
            for b, mask in enumerate(masks):
                dag[b, [a for i, a in enumerate(candidates[b]) if mask >> i & 1]] = True
            if all(order.index(a) < order.index(b) for b, a in np.argwhere(dag)):
                weight = np.exp(sum(own[mask] for own, mask in zip(scores, masks)))
                total, edges = total + weight, edges + weight * dag
    return edges / total


@pytest.mark.parametrize(("spread", "is_required"), [(1, False), (8, False), (3, True)])
def test_edges_are_as_frequent_as_they_are_probable(spread, is_required):
    rng, candidates = np.random.default_rng(spread), [[1, 2], [0, 2, 3], [0, 1], [1, 2]]
    required = np.zeros((4, 4), bool)
    required[0, 3] = is_required
    scores = [rng.normal(0, spread, 2 ** len(own)) for own in candidates]
    families = [Family(np.array(own), table) for own, table in zip(candidates, scores)]
    drawn = draw_dags(families, required, AVERAGING, rng, lambda: None) | required.T
    assert drawn.mean(axis=0) == pytest.approx(by_enumeration(scores, candidates, required), abs=0.03)


def copies(count, edges):
    dags = np.zeros((3000, count, count), bool)
    for a, b in edges:
        dags[:, b, a] = True
    return dags


def test_each_member_of_a_class_becomes_as_likely_as_any_other():
    shares = evened(
        copies(4, [(0, 1), (1, 2), (2, 3)]),
        np.eye(4, dtype=bool),
        np.zeros((4, 4), bool),
        np.random.default_rng(0),
    ).mean(axis=0)
    assert [shares[1, 0], shares[2, 1], shares[3, 2]] == pytest.approx([1 / 4, 2 / 4, 3 / 4], abs=0.03)


def test_neither_a_collider_nor_a_known_direction_is_turned():
    dags, forbidden = copies(6, [(0, 2), (1, 2), (3, 4), (4, 5)]), np.eye(6, dtype=bool)
    forbidden[4, 3] = True
    assert (evened(dags, forbidden, np.zeros((6, 6), bool), np.random.default_rng(0)) == dags).all()


def test_the_variance_that_each_set_leaves_is_that_of_its_regression():
    cov, groups = np.cov(np.random.default_rng(0).normal(size=(7, 12))), [[1], [2, 3], [4]]
    for mask, found in enumerate(log_unexplained(cov, [5, 6], [0], groups)):
        given = [0, *(row for i, own in enumerate(groups) if mask >> i & 1 for row in own)]
        both, alone = (np.linalg.slogdet(cov[np.ix_(rows, rows)])[1] for rows in ([*given, 5, 6], given))
        assert found == pytest.approx(both - alone)


def test_a_hub_stays_a_candidate_of_all_its_children():
    is_found = np.zeros((30, 30), bool)
    is_found[0, 1:] = True
    chosen = choose_candidates(np.random.default_rng(0).random((30, 30)), is_found, ~np.eye(30, dtype=bool))
    assert chosen[0, 1:].all() and chosen.sum(axis=0).max() == 12 and (chosen == chosen.T)[1:, 1:].all()
