"""The inner loops of the search over causal orders. numba compiles them on first use, and keeps the result.

A score is the log of the residual variance plus `price` for each parent. Flags are indexed [child, parent].
Plain loops compile several times faster than array expressions.
"""

from math import exp, log, sqrt
from typing import Any

import numpy as np
from numba import njit

from ...support.matrices import Flags, Floats, Indices

ROUNDING = 1e-13  # a smaller share of a variance is rounding error
TIE = 1e-4  # of the price
BREACH = 1e4  # for a required parent that comes too late; no log of a variance comes near it
MOST_SWEEPS = 30  # a guard against cycles from rounding: an order settles in a few


@njit(cache=True)
def family(
    corr: Floats,
    node: int,
    free: Flags,
    fixed: Flags,
    price: float,
    parents: Flags,
    wanted: Flags,
    work: Floats,
) -> float:
    """Grow and shrink `parents` among the `free` nodes, keeping the `fixed` ones, and give the score.

    `wanted` gets the nodes that would pay as one more parent. `work` has two rows more than `corr`.
    """
    p, least = len(corr), 1 - exp(-price)
    across, spread, own = work[p], work[p + 1], np.empty(p, np.intp)
    score = 0.0
    for _ in range(p):
        k = 0
        for u in range(p):
            across[u], spread[u] = corr[node, u], 1.0
            if parents[u]:
                own[k] = u
                k += 1
        done = 0
        while done <= k:
            left = max(across[node], ROUNDING)
            if done == k:
                best = least
                for u in range(p):
                    share = across[u] ** 2 / (max(spread[u], ROUNDING) * left)
                    wanted[u] = share > least and not parents[u]
                    if wanted[u] and free[u] and share > best * (1 + TIE):
                        best, own[k] = share, u
                if best == least:
                    break
                parents[own[k]] = True
                k += 1
            # One more row of the Cholesky factor, which takes that parent out of all the nodes at once.
            new, row = own[done], work[done]
            root = sqrt(max(spread[new], ROUNDING))
            for u in range(p):
                row[u] = corr[new, u]
            for i in range(done):
                earlier, weight = work[i], work[i, new]
                for u in range(p):
                    row[u] -= weight * earlier[u]
            weight = across[new] / root
            for u in range(p):
                row[u] /= root
                across[u] -= weight * row[u]
                spread[u] -= row[u] ** 2
            row[new], done = root, done + 1
        left = max(across[node], ROUNDING)
        score, weakest, loss = log(left) + price * k, -1, (exp(price) - 1) * left * (1 - TIE)
        for j in range(k):  # a column of the factor's inverse gives a parent's weight and its variance
            weight, variance = 0.0, 0.0
            for i in range(j, k):
                value = 1.0 if i == j else 0.0
                for h in range(j, i):
                    value -= work[h, own[i]] * spread[h]
                spread[i] = value / work[i, own[i]]
                weight, variance = weight + spread[i] * work[i, node], variance + spread[i] ** 2
            if weight**2 / variance < loss and not fixed[own[j]]:
                weakest, loss = own[j], weight**2 / variance * (1 - TIE)
        if weakest < 0:
            break
        parents[weakest] = False
    return score


@njit(cache=True)
def descend(corr: Floats, order: Indices, parents: Any, allowed: Any, required: Any, price: float) -> float:
    """Move nodes until none has a better place, and give the score. It changes `order` and `parents`."""
    p = len(order)
    # Layer 0 is the present state. Layer 1 has each node once the mover has passed it, and layer 2 the mover
    # once it has passed each node.
    flags, scores = np.zeros((3, p, 2, p), np.bool_), np.empty((3, p))
    place, free, work = np.empty(p, np.intp), np.empty(p, np.bool_), np.empty((p + 2, p))
    for i in range(p):
        place[order[i]] = i
        for u in range(p):
            flags[0, i, 0, u] = parents[i, u]
    for v in range(p):
        scores[0, v] = _refit(corr, v, place[v], place, allowed, required, price, flags[0, v], free, work)
    settled = 0
    for turn in range(MOST_SWEEPS * p):
        mover = turn % p
        home = best = place[mover]
        gain = price * TIE
        for step in (-1, 1):
            last, score, shift, at = flags[0, mover], scores[0, mover], 0.0, home + step
            while 0 <= at < p:
                other = order[at]
                for layer, v, u, before, old in (
                    (1, other, mover, flags[0, other], scores[0, other]),
                    (2, mover, other, last, score),
                ):
                    state = flags[layer, other]
                    _copy(before, state)
                    scores[layer, other] = old
                    if before[0, u] or before[1, u] and (layer == 1) == (step < 0) or required[v, u]:
                        place[mover] = -1 if step < 0 else p
                        end = at + 1 if layer == 2 and step > 0 else at
                        scores[layer, other] = _refit(
                            corr, v, end, place, allowed, required, price, state, free, work
                        )
                last, score = flags[2, other], scores[2, other]
                shift += scores[0, other] - scores[1, other]
                if shift + scores[0, mover] - score > gain:
                    best, gain = at, shift + scores[0, mover] - score + price * TIE
                at += step
        step = 1 if best > home else -1
        for at in range(home, best, step):
            other = order[at] = order[at + step]
            _copy(flags[1, other], flags[0, other])
            _copy(flags[2, other], flags[0, mover])
            place[other], scores[0, other], scores[0, mover] = at, scores[1, other], scores[2, other]
        order[best], place[mover] = mover, best
        settled = settled + 1 if best == home else 0
        if settled == p:
            break
    total = 0.0
    for v in range(p):
        total += scores[0, v]
        for u in range(p):
            parents[v, u] = flags[0, v, 0, u]
    return total


@njit(cache=True)
def _refit(
    corr: Floats,
    node: int,
    end: int,
    place: Indices,
    allowed: Any,
    required: Any,
    price: float,
    state: Any,
    free: Flags,
    work: Floats,
) -> float:
    """Among the nodes whose place is before `end`."""
    breaches = 0
    for u in range(len(place)):
        is_earlier = place[u] < end and u != node
        free[u] = is_earlier and allowed[node, u]
        state[0, u] = free[u] and state[0, u] or is_earlier and required[node, u]
        breaches += required[node, u] and not is_earlier
    return family(corr, node, free, required[node], price, state[0], state[1], work) + BREACH * breaches


@njit(cache=True)
def _copy(source: Any, target: Any) -> None:
    for i in range(2):
        for u in range(source.shape[1]):
            target[i, u] = source[i, u]
