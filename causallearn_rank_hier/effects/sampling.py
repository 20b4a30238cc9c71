"""Draw DAGs by their probability: first a causal order, and then each node's parents.

That is Friedman and Koller's (2003) scheme. An order is a time for each node. Many orders move at once, and
are annealed as a population, so that far-apart orders end up in their right proportions.
"""

from collections.abc import Callable, Sequence

import networkx as nx
import numpy as np

from ..support.matrices import Flags, Indices
from .constants import Averaging
from .families import Family

FIRST_HEAT = 0.02  # the power of the probabilities at which a gap of several paths is still crossed freely


class Population:
    """`precedes[a, b]` says that a comes before b in every order."""

    def __init__(
        self, families: Sequence[Family], precedes: Flags, size: int, rng: np.random.Generator
    ) -> None:
        self._families, self._precedes, self._rng = families, precedes, rng
        first_order = list(nx.lexicographical_topological_sort(nx.DiGraph(precedes)))
        self._times = np.sort(rng.random((len(families), size)), axis=0)[np.argsort(first_order)]
        self._earlier = np.array(
            [own.bits @ (self._times[own.candidates] < time) for own, time in zip(families, self._times)]
        )
        tables = [own.given_earlier for own in families]
        self._table, self._first = np.concatenate(tables), np.cumsum([0, *map(len, tables[:-1])])[:, None]
        self._bit = np.zeros(precedes.shape, np.intp)  # [b, a] is the bit of a among the candidates of b
        for node, own in enumerate(families):
            self._bit[node, own.candidates] = own.bits

    def reweigh(self, power: float) -> None:
        """Resample the orders by this power of their probability."""
        scores = power * self._table[self._first + self._earlier].sum(axis=0)
        reach = np.cumsum(np.exp(scores - scores.max()))
        kept = np.searchsorted(reach, (np.arange(len(reach)) + self._rng.random()) / len(reach) * reach[-1])
        self._times, self._earlier = self._times[:, kept], self._earlier[:, kept]

    def sweep(self, heat: float) -> None:
        for node in range(len(self._families)):
            self._move(node, heat)

    def _move(self, node: int, heat: float) -> None:
        """Gibbs's step: a new time for the node, in a gap between those that it may be joined to."""
        own, size = self._families[node], self._times.shape[1]
        near, chains = np.flatnonzero(self._bit[node] | self._bit[:, node]), np.arange(size)
        bit = self._bit[near, node][:, None]
        times, without = self._times[near], self._earlier[near] & ~bit
        loss = self._table[self._first[near] + without] - self._table[self._first[near] + (without | bit)]
        ranked, none = np.argsort(times, axis=0), np.zeros((1, size), np.intp)
        masks = np.vstack([none, self._bit[node, near][ranked].cumsum(axis=0)])
        scores = heat * (own.given_earlier[masks] + np.vstack([none, loss[ranked, chains].cumsum(axis=0)]))
        low = self._times[self._precedes[:, node]].max(axis=0, initial=0.0)
        high = self._times[self._precedes[node]].min(axis=0, initial=1.0)
        ends = np.clip(np.vstack([low, times[ranked, chains], high]), low, high)
        gaps = np.diff(ends, axis=0)
        scores[gaps <= 0] = -np.inf
        reach = (gaps * np.exp(scores - scores.max(axis=0))).cumsum(axis=0)
        gap = (reach < self._rng.random(size) * reach[-1]).sum(axis=0)
        self._times[node] = time = ends[gap, chains] + self._rng.random(size) * gaps[gap, chains]
        self._earlier[node], self._earlier[near] = masks[gap, chains], without | bit * (time < times)

    def dags(self) -> Flags:
        """One for each order: `[order, b, a]` says that a causes b."""
        found = np.zeros((self._times.shape[1], *self._precedes.shape), bool)
        for node, own in enumerate(self._families):
            found[:, node, own.candidates] = own.draw(self._earlier[node], self._rng)
        return found


def draw_dags(
    families: Sequence[Family],
    precedes: Flags,
    averaging: Averaging,
    rng: np.random.Generator,
    tick: Callable[[], None],
) -> Flags:
    """`tick` is called `count_sweeps` times at most."""
    population, before, found = Population(families, precedes, averaging.chains, rng), 0.0, []
    for heat in np.geomspace(FIRST_HEAT, 1.0, min(averaging.steps, 2 * len(families))):
        population.reweigh(heat - before if before else 0.0)  # the first orders are no draw from anything
        population.sweep(before := heat)
        tick()
    for _ in range(averaging.draws // averaging.chains):
        population.sweep(1.0)
        found.append(population.dags())
        tick()
    return np.concatenate(found)


def count_sweeps(averaging: Averaging) -> int:
    return averaging.steps + averaging.draws // averaging.chains


def evened(dags: Flags, forbidden: Flags, is_earlier: Flags, rng: np.random.Generator) -> Flags:
    """Each DAG is replaced by any of its class alike, since orders favour the members that suit many of them.

    A class is connected by turning covered edges (Chickering, 1995). The flags are those of `Bounds`.
    """
    from .walk import walk  # numba is slow to load

    bits = 1 << np.arange(dags.shape[1], dtype=np.int64)
    walk(masks := dags @ bits, ~forbidden, rng)
    return np.where(_leads_back(masks, is_earlier)[:, None, None], dags, masks[:, :, None] & bits > 0)


def _leads_back(parents: Indices, is_earlier: Flags) -> Flags:
    """For each row of masks of parents, whether any node has an ancestor of a later tier."""
    ancestors, bits = parents.copy(), 1 << np.arange(len(is_earlier), dtype=np.int64)
    for via in range(len(bits)) if is_earlier.any() else ():
        ancestors |= (ancestors >> via & 1) * ancestors[:, via, None]
    return np.asarray((ancestors & is_earlier @ bits).any(axis=1))


def precedence(fixed: Flags, is_earlier: Flags) -> Flags:
    """Which nodes come before which in every order. Paths that all graphs have overrule the tiers."""
    is_possible = nx.is_directed_acyclic_graph(nx.DiGraph(fixed | is_earlier))
    return fixed | is_earlier if is_possible else fixed
