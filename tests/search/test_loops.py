"""From the exact covariance, the three phases find graphs with loops and covers whatever the weights are."""

from itertools import count

import numpy as np
import pytest

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import equivalence_class, implied_covariance, random_graph, same_graph
from causallearn_rank_hier.evaluation.graphs import from_children


def below_a_loop(seed):
    """Two paths of single latents meet in a collider. Its children have covers of their own."""
    rng, numbers, children = np.random.default_rng(seed), (count(1), count(1)), {}

    def cover(n_columns, *parents, size=1):
        members = " ".join(f"L{next(numbers[0])}" for _ in range(size))
        children[members] = " ".join(f"X{next(numbers[1])}" for _ in range(n_columns + rng.integers(2)))
        for parent in parents:
            children[parent] += f" {members}"
        return members

    top = cover(2)
    sides = [cover(2, top), cover(2, top)]
    collider = cover(2, *sides)
    for side in sides:
        cover(3, side)
    for _ in range(2):
        size = int(rng.integers(2, 4))
        cover(2 * size + 1, cover(3, collider), size=size)
    return from_children(children)


def with_one_loop(seed):
    return random_graph(9, extra_edges=1, random_state=seed)


@pytest.mark.parametrize(
    ("family", "seed"),
    [*((below_a_loop, s) for s in range(12)), *((with_one_loop, s) for s in range(104, 116))],
)
def test_a_loop_gives_no_latent_too_many(family, seed):
    truth = family(seed)
    cov = implied_covariance(truth, weights="survey", random_state=seed)
    assert same_graph(rank_hier(cov=cov, n_samples=10**10, refine=False), equivalence_class(truth))
