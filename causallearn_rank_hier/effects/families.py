"""The score of each set of parents that a node could have. A set is a bit mask over the node's candidates."""

from collections.abc import Sequence
from math import log

import numpy as np
from scipy.special import betaincinv, chdtrc, chdtri

from ..support.matrices import Flags, Floats, Indices, block, upper_entries
from .bounds import Bounds
from .constants import Averaging

MOST_CANDIDATES = 12  # of one node; it bounds the work, which doubles with each
CLEARANCE = 3.0  # standard errors, the customary distance at which a quantity is clearly not 0
LIKELY = 0.95  # the customary level of an upper bound, here on the share of pairs that have a path
SMALL_STEP = 1e-3  # of an error, for a derivative
LEAST_SPREAD = 1e-10  # the sampling variance of 10**10 rows; a fit is no more precise than that


class Family:
    """One node's candidates, and the log of each set's likelihood times its prior."""

    def __init__(self, candidates: Indices, scores: Floats) -> None:
        masks = np.arange(len(scores))
        self.candidates, self.bits = candidates, 1 << np.arange(len(candidates))
        # Entry `j` sums over the subsets of each set that differ from it in the first `j` candidates only.
        self._sums = [scores - scores.max()]
        for bit in self.bits:
            last = self._sums[-1]
            self._sums.append(np.where(masks & bit, np.logaddexp(last, last[masks ^ bit]), last))
        self.given_earlier = self._sums[-1]  # summed over the sets among those

    def draw(self, earlier: Indices, rng: np.random.Generator) -> Flags:
        """For each mask of earlier candidates, a row of flags for the parents."""
        masks = earlier.copy()
        for j in reversed(range(len(self.bits))):
            fewer = masks & ~self.bits[j]
            chance = np.exp(self._sums[j][fewer] - self._sums[j + 1][masks])
            masks = np.where(rng.random(len(masks)) < chance, fewer, masks)
        return masks[:, None] & self.bits > 0


def families_of(
    centre: Floats,
    left: Floats,
    node_of: Indices,
    bounds: Bounds,
    averaging: Averaging,
    nominal: list[int],
    n: float,
) -> tuple[list[Family], Flags]:
    """And the paths that all DAGs have: those required, and the clearest of a node's too many parents.

    `left` is what the found graph leaves of the correlations `centre`. `node_of` has each variable's node.
    """
    is_found, required, forbidden, _ = bounds
    member, partial = np.eye(len(is_found))[node_of], _partial(centre)
    promise = (member.T @ np.maximum(partial**2, left**2) @ member).round(9)
    weakness = np.where(is_found & ~required, promise, np.inf).argsort(0, "stable").argsort(0)
    fixed = required | is_found & (weakness >= MOST_CANDIDATES)
    chosen = choose_candidates(promise + (is_found | is_found.T), is_found, ~(forbidden | fixed | fixed.T))

    families, groups = [], [np.flatnonzero(own).tolist() for own in member.T]
    # A node has half of the others before it. Among few, a path is as likely as none.
    odds_against = max((len(groups) - 1) / 2 / averaging.parents - 1, 1.0)
    # No more are expected than the search's count leaves likely, or chance would make some of many sure.
    n_open, n_found = np.triu(~(forbidden & forbidden.T)).sum(), is_found.sum()
    most = betaincinv(n_found + 1, max(n_open - n_found, 0) + 1, LIKELY)
    odds_against = max(odds_against, 1 / most - 1)
    one = max(log(1 + n), 2 * log(n / averaging.fewest_rows)) + 2 * log(odds_against)
    prices = member.sum(axis=0) * one
    # A nominal cause's dummies make one path, which chance must pay for as seldom as for any other.
    prices[nominal] = chdtri(member.sum(axis=0)[nominal], chdtrc(1, one))
    for node, own in enumerate(groups):
        near, given = np.flatnonzero(chosen[:, node]), np.flatnonzero(fixed[node_of, node]).tolist()
        price = (np.arange(1 << len(near))[:, None] >> np.arange(len(near)) & 1) @ prices[near]
        misfit = n * log_unexplained(centre, own, given, [groups[v] for v in near])
        families.append(Family(near, -(misfit + price * len(own)) / 2))
    return families, fixed


def steadied(corr: Floats, errors: Floats) -> Floats:
    """The correlations with their eigenvalues kept clear of 0.

    Two constructs that are nearly one would otherwise make every other path look unsure too.
    """
    strengths, axes = np.linalg.eigh(corr)
    least = np.linalg.norm((axes * (errors @ axes)).sum(axis=1), axis=0)
    return np.asarray(axes * np.maximum(strengths, CLEARANCE * least) @ axes.T)


def _partial(cov: Floats) -> Floats:
    precision = np.linalg.inv(cov)
    scale = np.sqrt(np.diagonal(precision, axis1=-2, axis2=-1))
    return -precision / scale[..., :, None] / scale[..., None, :]


def rows_worth(centre: Floats, errors: Floats, node_of: Indices) -> float:
    """The rows of directly measured constructs that would give their partial correlations the same errors.

    That is by the delta method, since a whole error can take a matrix to where they have no bound.
    """
    apart = node_of[:, None] < node_of
    moved = np.arctanh(_partial(centre + SMALL_STEP * errors)[:, apart]) - np.arctanh(_partial(centre)[apart])
    spread = (moved**2).sum(axis=0) / SMALL_STEP**2
    return float(1 / max(np.median(spread), LEAST_SPREAD)) if len(spread) else 1.0


def log_unexplained(cov: Floats, own: list[int], given: list[int], candidates: Sequence[list[int]]) -> Floats:
    """For each set of candidates, the log of the variance that it and `given` leave. All are rows."""
    rows = [*given, *(row for group in candidates for row in group), *own]
    left = _swept(block(cov, rows, rows)[None], len(given))
    for size in map(len, candidates):
        left = np.concatenate([left[:, size:, size:], _swept(left, size)])
    return np.asarray(np.linalg.slogdet(left)[1])


def _swept(cov: Floats, count: int) -> Floats:
    """Each matrix of the stack, given its first variables."""
    for _ in range(count):
        cov = cov[:, 1:, 1:] - cov[:, 1:, :1] * cov[:, :1, 1:] / cov[:, :1, :1]
    return cov


def choose_candidates(promise: Floats, is_found: Flags, is_open: Flags) -> Flags:
    """All are `[cause, effect]`. The paths that were found come first, and then the most promising pairs.

    A pair is taken both ways round or not at all, so that neither direction is favoured.
    """
    chosen = is_found & is_open
    first, second = upper_entries(len(promise), 1)
    for pair in np.argsort(-promise[first, second].round(9), kind="stable"):
        a, b = first[pair], second[pair]
        new = [(u, v) for u, v in ((a, b), (b, a)) if is_open[u, v] and not chosen[u, v]]
        if all(chosen[:, v].sum() < MOST_CANDIDATES for _, v in new):
            for arc in new:
                chosen[arc] = True
    return chosen
