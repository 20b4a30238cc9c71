"""The clear groups of scales, level by level. They are judged on the columns, which outnumber the scales."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...support.matrices import Floats
from .clarity import clarity, common_distances, distances, modularity
from .constants import SCALES_PER_DOMAIN, Fitted
from .factors import components, fit_factors
from .lines import Labels, renumbered

MOST_SWEEPS = 3  # of moves between domains; it bounds the work


def find_domains(corr: Floats, scales: Labels, found: Sequence[Labels], fitted: Fitted) -> Iterator[Labels]:
    """Ever coarser partitions of the columns. `found` are the candidates that the scales were chosen from."""
    distance, ties = common_distances(corr), corr**2 - np.eye(len(corr))

    def merit(labels: Labels) -> float:
        # Clarity alone favours the finest partition that is allowed, or one odd group against the rest.
        return clarity(distance, labels, fitted) + modularity(ties, labels)

    while groupings := _groupings(corr, scales, found):
        factors = fit_factors(corr, scales).corr
        if not (clear := [grouping for grouping in groupings if _is_clear(factors, grouping, fitted)]):
            return
        domains = max(clear, key=lambda grouping: merit(grouping[scales]))
        scales = _improved(domains, scales, factors, merit)[scales]
        yield scales


def _is_clear(factors: Floats, domains: Labels, fitted: Fitted) -> bool:
    """Whether scales go with the others in their domain more than with any other domain, and strongly."""
    # Authors write scales of like length, but nobody sets out to write domains of like numbers of scales.
    clearness = clarity(distances(factors), domains, replace(fitted, unevenness=0.0))
    inside = np.abs(factors[np.triu(domains[:, None] == domains, 1)]).mean()
    return bool(clearness > 0 and inside >= fitted.domain_tie)


def _groupings(corr: Floats, scales: Labels, found: Sequence[Labels]) -> list[Labels]:
    """For each coarse partition, the group of it that each scale goes with most."""
    with_scales, most = components(corr, scales).T @ corr, (scales.max() + 1) // SCALES_PER_DOMAIN
    coarse = (labels for labels in found if labels.max() <= most)
    nearest = (np.abs(with_scales @ components(corr, labels)).round(10).argmax(axis=1) for labels in coarse)
    return [grouping for grouping in map(renumbered, nearest) if 0 < grouping.max() < most]


def _improved(domains: Labels, scales: Labels, factors: Floats, merit: Callable[[Labels], float]) -> Labels:
    """Move each scale to the nearest other domain for as long as that pays. None is left empty."""
    best = merit(domains[scales])
    for _ in range(MOST_SWEEPS):
        before = best
        for scale in range(len(domains)):
            sizes, moved = np.bincount(domains), domains.copy()
            nearness = (np.bincount(domains, factors[scale] ** 2) / sizes).round(10)
            nearness[domains[scale]] = -1.0
            moved[scale] = nearness.argmax()
            if sizes[domains[scale]] > 1 and (value := merit(moved[scales])) > best:
                domains, best = moved, value
        if best == before:
            break
    return renumbered(domains)
