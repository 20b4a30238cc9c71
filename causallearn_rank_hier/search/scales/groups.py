"""Choose the scales, and the facets inside them."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from math import comb, log

import numpy as np
from scipy.special import chdtri

from ...model.misfit import CHANCE, LEVEL
from ...support.matrices import Floats
from .clarity import clarity, common_distances
from .constants import FEWEST_IN_FACET, FEWEST_IN_SCALE, Fitted
from .factors import components, fit_factors
from .lines import Labels, candidates, clear_components, members, renumbered

MOST_TRIED = 5  # of the clearest candidates; it bounds the work where none has distinct factors

Group = tuple[int, ...]


def partitions(corr: Floats, n: float, fitted: Fitted) -> list[Labels]:
    """The candidates for every level, the coarsest first."""
    # Short scales can hide in the noise of the whole matrix. Far beyond its rank there are only chance pairs.
    most_groups = fitted.groups_per_component * (clear_components(corr, n) + 1)
    return list(candidates(corr, FEWEST_IN_SCALE, most_groups))


def find_scales(corr: Floats, found: Iterable[Labels], n: float, fitted: Fitted) -> Labels:
    return _clearest(found, corr, n, fitted, partial(clarity, common_distances(corr), fitted=fitted), 0.0)


def find_facets(corr: Floats, scales: Labels, n: float, fitted: Fitted) -> Labels:
    """The scales, each divided again and again for as long as that is clear."""
    distance, facets, waiting = common_distances(corr), np.empty_like(scales), members(scales)
    while waiting:
        own = waiting.pop()
        local = np.ix_(own, own)
        score = partial(clarity, distance[local], fitted=fitted)
        found = candidates(corr[local], FEWEST_IN_FACET, len(own))
        parts = members(_clearest(found, corr[local], n, fitted, score, fitted.facet_clarity))
        if len(parts) > 1:
            waiting += [own[part] for part in parts]
        else:
            facets[own] = own[0]
    return renumbered(facets)


def have_a_factor(corr: Floats, labels: Labels, n: float, tolerance: float) -> Labels:
    """The columns that go with the rest of their group by more than chance and misfit would have it."""
    weights, everyone = components(corr, labels), np.arange(len(labels))
    own, with_sum = weights[everyone, labels], (corr @ weights)[everyone, labels]
    with_rest = np.abs(with_sum - own) / np.sqrt(np.maximum(1 - 2 * own * with_sum + own**2, 1e-12))
    gains = -np.log1p(-(with_rest**2))
    # A column had its choice of partners, and a group of all pairs.
    for_column, for_group = chdtri(1, LEVEL / np.array([len(corr), len(corr) ** 2])) / n
    is_real = np.array([gains[own].max() > for_group for own in members(labels)])
    return np.flatnonzero(is_real[labels] & (gains > max(for_column, CHANCE * tolerance**2)))


def _clearest(
    found: Iterable[Labels],
    corr: Floats,
    n: float,
    fitted: Fitted,
    score: Callable[[Labels], float],
    least: float,
) -> Labels:
    """The clearest partition into distinct factors, or one group if none is clearer than `least`."""
    are_distinct = cache(partial(_are_distinct, corr, n, fitted))
    best = np.zeros(len(corr), np.intp)
    scored = {labels.tobytes(): (score(labels), labels) for labels in found}
    for promise, labels in sorted(scored.values(), key=lambda pair: -pair[0])[:MOST_TRIED]:
        if promise <= least:
            break
        labels = _merged(corr, labels, are_distinct)
        if (value := score(labels)) > least:
            best, least = labels, value
    return best


def _merged(corr: Floats, labels: Labels, are_distinct: Callable[[Group, Group], bool]) -> Labels:
    """Merge groups until each is distinct from the one most like it."""
    while labels.max():
        sums, groups = components(corr, labels), [tuple(own.tolist()) for own in members(labels)]
        likeness = np.abs(sums.T @ corr @ sums).round(10) - 2 * np.eye(len(groups))
        nearest = likeness.argmax(axis=1)
        pairs = (sorted((a, nearest[a])) for a in np.argsort(-likeness.max(axis=1), kind="stable"))
        same = next(((a, b) for a, b in pairs if not are_distinct(groups[a], groups[b])), None)
        if same is None:
            break
        labels = renumbered(np.where(labels == same[1], same[0], labels))
    return labels


def _are_distinct(corr: Floats, n: float, fitted: Fitted, first: Group, second: Group) -> bool:
    """Whether a second factor matters, and gains more than the best of such splits would by chance."""
    if min(len(first), len(second)) == 1:
        return True  # a factor that stays alone claims nothing
    both, labels = corr[np.ix_(first + second, first + second)], np.repeat([0, 1], [len(first), len(second)])
    apart = fit_factors(both, labels)
    spread = np.sqrt(np.bincount(labels, apart.loadings**2))
    share = np.linalg.eigvalsh(apart.corr * np.outer(spread, spread))[0] / (spread @ spread)
    # A short scale beside a long one has a small share too, so it must also be mostly the same factor.
    if share < fitted.least_share and apart.corr[0, 1] ** 2 > 1 / 2:
        return False
    gain = n * (fit_factors(both, 0 * labels).discrepancy - apart.discrepancy)
    return gain > 2 * log(comb(len(both), len(first))) + 2  # the code length of the split, and AIC's price
