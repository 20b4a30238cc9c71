"""Which domains may stand above the scales: the clear groups, a general factor, or what the ranks show."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice

import networkx as nx
import numpy as np

from ...graph.covers import Nodes
from ...model.misfit import CHANCE
from ...rank import kernel
from ..scales.clarity import clarity, distances
from ..scales.constants import FEWEST_BELOW_GENERAL, FEWEST_IN_DOMAIN, FITTED
from ..scales.lines import renumbered
from ..scales.measurement import Measurement
from .constructs import ScaleSums
from .paths import Domains, PathSearch, Reading

# These only bound the work.
EFFORT = 1500  # readings times the square of the variables
MOST_CLIQUES = 200


def clear_groups(found: Measurement, constructs: ScaleSums) -> dict[Domains, float]:
    """The domains up to each level in turn, with the clarity of the clearest of those levels."""
    graph, scales = constructs.graph, sorted(constructs.groupable)
    items = np.searchsorted(found.placed, [graph.children[constructs.nodes[i]][0] for i in scales])
    spread = np.sqrt(1 - constructs.observed.error_variance[scales])
    distance = distances(constructs.observed.cov[np.ix_(scales, scales)] / np.outer(spread, spread))
    rungs, domains, clearest = dict[Domains, float](), Domains(), -1.0
    for labels in (renumbered(level[items]) for level in found.levels[1:] if scales):
        groups = [frozenset(np.array(scales)[labels == label].tolist()) for label in range(labels.max() + 1)]
        domains |= {group for group in groups if len(group) > 1}
        clearest = max(clearest, clarity(distance, labels, replace(FITTED, unevenness=0.0)))
        rungs.setdefault(domains, clearest)
    return {domains: clearest for domains, clearest in rungs.items() if domains}


def with_general_factor(search: PathSearch, below: Domains) -> Reading | None:
    """One factor above these domains and the other scales, if all of them load on it clearly."""
    everyone = search.constructs.groupable
    tree = search.tree(below)
    if sum(not tree.parents[v] for v in (*everyone, *tree.latents)) < FEWEST_IN_DOMAIN:
        return None
    reading = search.reading(below | {everyone})
    return reading if reading.is_salient(reading.graph.latents[-1:]) else None


def likeliest(search: PathSearch) -> Reading:
    """From paths alone, add, change or drop one domain at a time for as long as that pays."""
    best, tried = search.reading(), {Domains()}
    most = EFFORT // search.count**2
    groups = _pure_groups(search) if search.count >= FEWEST_BELOW_GENERAL and most else []
    while True:
        for domains in _changes(best.domains, groups):
            if domains not in tried and len(tried) <= most:
                tried.add(domains)
                rival = search.reading(domains)
                if rival.score < best.score and rival.is_salient(rival.graph.latents):
                    best = rival
                    break
        else:
            return best


def _pure_groups(search: PathSearch) -> list[Nodes]:
    """Sets of related scales of which every two have rank 1 against the rest, the closest first."""
    corr, n, count = search.observed.cov, search.observed.n, search.count
    pairs = np.array(list(combinations(sorted(search.constructs.groupable), 2)), np.intp).reshape(-1, 2)
    pairs = pairs[n * corr[tuple(pairs.T)] ** 2 > CHANCE]
    if not len(pairs):
        return []
    terms = kernel.against_rest(corr, np.asarray(np.linalg.inv(corr), float), pairs)
    pure = nx.Graph(pairs[kernel.pvalues(terms, n, 2, count - 2, 1) > search.weighing.purity].tolist())
    found = islice(nx.find_cliques(pure), MOST_CLIQUES)
    cliques = [sorted(own) for own in found if len(own) >= FEWEST_IN_DOMAIN]

    def closeness(clique: list[int]) -> tuple[float, list[int]]:
        return -round(float(np.abs(corr[np.ix_(clique, clique)]).sum() / len(clique)), 9), clique

    return [frozenset(clique) for clique in sorted(cliques, key=closeness)]


def _changes(domains: Domains, groups: Sequence[Nodes]) -> Iterator[Domains]:
    apart: list[Nodes] = []
    for group in groups:
        if all(map(group.isdisjoint, apart)):
            apart.append(group)
    yield frozenset(apart)
    for group in groups:
        yield frozenset(own for own in domains if own.isdisjoint(group)) | {group}
    for own in sorted(domains, key=min):
        yield domains - {own}
    for own in sorted(domains, key=min):
        for scale in sorted(own) if len(own) > FEWEST_IN_DOMAIN else ():
            yield domains - {own} | {own - {scale}}
