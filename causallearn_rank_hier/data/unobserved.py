"""Pairs of columns that were never observed together.

A correlation matrix needs a number for each. It gets the one that adds nothing to what a model says: the
value at which the model's discrepancy from the matrix is least. Before any graph is known, the model is one
of a few free factors.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import count

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..support.matrices import Flags, Floats
from ..support.notes import Note, first_of
from ..support.text import listing
from .checks import Names, flagged

Pairs = tuple[tuple[int, int], ...]

FEWEST_TOGETHER = 4  # Fisher's z has n - 3 degrees of freedom
# Of the rows that independent gaps would leave a pair. A rarer pair would cost all others precision.
RARE = 0.1
FALLING_ROUNDS, FACTOR_ROUNDS = 40, 60  # over which the bar for a factor falls to that of chance, and in all


def find_unobserved(together: Floats, n_rows: int, names: Names) -> Flags:
    """`together` counts the rows in which each pair is observed."""
    counts = together.diagonal()
    unobserved = together < np.maximum(FEWEST_TOGETHER, RARE * np.outer(counts, counts) / n_rows)
    n_parts, part = connected_components(~unobserved)
    if n_parts > 1:
        raise ValueError(
            f"{listing(flagged(names, part == 0), 4)} and {listing(flagged(names, part != 0), 4)} are never "
            "or hardly ever observed together, and no other column links them. Analyse the two sets "
            "separately, or merge them if they are versions of the same questions."
        )
    return unobserved


def as_pairs(unobserved: Flags) -> Pairs:
    return tuple((int(i), int(j)) for i, j in np.argwhere(np.triu(unobserved)))


def as_flags(pairs: Pairs, order: Sequence[int]) -> Flags:
    """A symmetric matrix over all columns, in that order."""
    flags = np.zeros((len(order), len(order)), bool)
    flags[tuple(np.array(pairs, int).reshape(-1, 2).T)] = True
    return (flags | flags.T)[np.ix_(order, order)]


def note(pairs: Pairs, names: Names) -> str:
    shown = first_of([Note("{!n} and {!n}", names[i], names[j]) for i, j in pairs[:3]], len(pairs))

    return Note(
        "Never or hardly ever observed together: {}. Such a pair counts as no evidence, in the fit and in "
        "its degrees of freedom, so a direct link between the two may go unseen.",
        shown,
    )


def observed_block(left: Iterable[int], right: Iterable[int], pairs: Pairs) -> tuple[list[int], list[int]]:
    """The two sides of a rank test, less the columns that leave their block with unobserved entries."""
    sides, unobserved = (list(left), list(right)), set(pairs)
    gaps = np.array([[(min(a, b), max(a, b)) in unobserved for b in sides[1]] for a in sides[0]])
    while gaps.any():
        shares = gaps.mean(axis=1), gaps.mean(axis=0)
        side = int(shares[1].max() >= shares[0].max())
        del sides[side][worst := int(np.argmax(shares[side]))]
        gaps = np.delete(gaps, worst, axis=side)
    return sides


def left_free(
    corr: Floats, free: Flags, refit: Callable[[Floats], Floats | None], sweeps: int, settled: float = 0.0
) -> Floats:
    """The matrix with the `free` entries that add nothing to a model.

    `refit` gives what the model implies, or None to stop. So does a smaller change than `settled` stop it.
    """
    for _ in range(sweeps):
        if (implied := refit(corr)) is None:
            break
        corr, before = nearer(corr, free, implied), corr
        if np.abs(corr - before).max() < settled:
            break
    return corr


def nearer(corr: Floats, unobserved: Flags, model: Floats) -> Floats:
    """One sweep towards the matrix whose inverse equals the model's at the unobserved pairs.

    Each column in turn gets its best entries given the others, so the matrix stays positive definite.
    """
    corr, precision, wanted = corr.copy(), np.linalg.inv(corr), np.linalg.inv(model)
    for j in np.flatnonzero(unobserved.any(axis=0)):
        free = unobserved[j]
        others = precision - np.outer(precision[j], precision[j] / precision[j, j])
        column = np.where(free, 0.0, corr[j])
        column[j] = 0.0
        towards = np.column_stack([others[free] @ column, wanted[j, free]])
        unrelated, pull = np.linalg.solve(others[np.ix_(free, free)], towards).T
        column[free] = -unrelated
        room = 1 - column @ others @ column
        unexplained = 2 * room / (1 + np.sqrt(1 + 4 * room * wanted[j, free] @ pull))
        column[free] -= unexplained * pull
        corr[j, free] = corr[free, j] = column[free]
        slopes = others @ column
        slopes[j] = -1.0
        precision = others + np.outer(slopes, slopes / unexplained)
    return corr


def filled_by_factors(corr: Floats, unobserved: Flags, n: float) -> Floats:
    """Factors enter from the strongest down, so that a poor first guess cannot become one of them."""
    noise = 1 / np.linalg.inv(corr).diagonal()
    floor, chance = noise / 10, (1 + np.sqrt(len(corr) / n)) ** 2  # the largest eigenvalue of pure noise
    rounds = count()

    def refit(corr: Floats) -> Floats:
        nonlocal noise
        done = next(rounds)
        root = np.sqrt(noise if done > FALLING_ROUNDS else 1 / np.linalg.inv(corr).diagonal())
        strengths, directions = np.linalg.eigh(corr / np.outer(root, root))
        bar = chance * (max(strengths[-1], chance) / chance) ** max(1 - done / FALLING_ROUNDS, 0.0)
        kept = strengths >= bar * (1 - 1e-9)
        loadings = root[:, None] * directions[:, kept] * np.sqrt(strengths[kept] - 1)
        noise = np.maximum(1 - (loadings**2).sum(axis=1), floor)
        return loadings @ loadings.T + np.diag(noise)

    return left_free(corr, unobserved, refit, FACTOR_ROUNDS)
