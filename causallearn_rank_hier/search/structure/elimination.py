"""A first guess at a causal order, from its last variable back."""

from __future__ import annotations

import numpy as np

from ...support.matrices import Floats


def elimination_order(cov: Floats, least: float) -> list[int]:
    """Two variables are tied if their squared partial correlation is above `least`.

    Leaving out a variable that causes none of the others ties no new pair, and may untie its parents.
    """
    precision, left, order = np.asarray(np.linalg.inv(cov), float), list(range(len(cov))), []

    def ties(block: Floats) -> Floats:
        diagonal = np.abs(block.diagonal())
        return (block**2 > least * np.outer(diagonal, diagonal)) * (1 - np.eye(len(block)))

    def cost(i: int, near: list[int]) -> tuple[float, float, int]:
        before = precision[np.ix_(near, near)]
        change = ties(before - np.outer(precision[i, near], precision[i, near] / precision[i, i])) - ties(
            before
        )
        return (change > 0).sum(), -(change < 0).sum(), len(near)

    costs: dict[int, tuple[float, float, int]] = {}
    while left:
        tied = ties(precision)
        costs |= {i: cost(i, np.flatnonzero(tied[i]).tolist()) for i in left if i not in costs}
        order.append(last := min(left, key=costs.__getitem__))
        left.remove(last)
        for i in np.flatnonzero(tied[last] + tied @ tied[last]).tolist():
            costs.pop(i, None)
        precision -= np.outer(precision[last], precision[last] / precision[last, last])
        precision[last] = precision[:, last] = np.eye(1, len(cov), last)[0]
    return order[::-1]
