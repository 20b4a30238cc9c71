"""Where nodes go: in stages from left to right. Lengths are in points.

An edge that skips a stage gets a lane in it, which is placed like a node (Sugiyama, Tagawa and Toda, 1981).
"""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

from ...graph.extension import Edge

SWEEPS = 8  # the order and the heights have nearly always settled by then
MOST_SHUFFLES, SHUFFLED_SLOTS = 16, 800  # further starts; a larger graph gets fewer, to stay quick

Slot = int | tuple[int, int]  # a node, or a lane: the number of its edge, and its stage


@dataclass(frozen=True)
class Extent:
    """Above and below the point that lines aim at."""

    up: float
    down: float


@dataclass(frozen=True)
class Spacing:
    nodes: float
    twins: float  # between effects of the same causes that have no effects themselves
    lanes: float


class Stages:
    """The order in each stage, with few crossings. `chains` joins the slots of neighbouring stages."""

    def __init__(self, stage: Mapping[int, int], edges: Sequence[Edge], is_hierarchy: bool) -> None:
        """`stage` has the nodes in the order that they keep if they can. Edges lead to later stages."""
        rank = {own: i for i, own in enumerate(sorted(set(stage.values())))}  # no stage stays empty
        self.of = stage = {v: rank[own] for v, own in stage.items()}
        self._is_hierarchy = is_hierarchy
        self._causes: dict[Slot, set[int]] = {v: set() for v in stage}
        self.chains = nx.empty_graph(list(stage), nx.DiGraph)
        self.routes: list[list[Slot]] = [
            [a, *((i, own) for own in range(stage[a] + 1, stage[b])), b] for i, (a, b) in enumerate(edges)
        ]
        place = {v: i for i, v in enumerate(stage)}
        for (a, b), route in sorted(zip(edges, self.routes), key=lambda pair: place[pair[0][1]]):
            nx.add_path(self.chains, route)
            self._causes[b].add(a)
        found = []
        for start in self._starts():
            found.append(_untangled(start, self.chains))
            if not found[-1][0]:
                break
        self.slots = self._with_twins_in_order(min(found, key=lambda one: one[0])[1])

    def stage(self, slot: Slot) -> int:
        return self.of[slot] if isinstance(slot, int) else slot[1]

    def is_among_columns(self, node: int) -> bool:
        """Whether it is in the last stage of a hierarchy."""
        return self._is_hierarchy and self.of[node] == len(self.slots) - 1

    def _starts(self) -> Iterator[list[list[Slot]]]:
        """Orders to improve on. Of those that end equally well, the first is kept."""
        place = {v: i for i, v in enumerate(self.of)}
        given = self._depth_first(list)
        if not self._is_hierarchy:  # lanes go above the nodes, where no items are in the way
            yield [sorted(slots, key=lambda v: place[v] if isinstance(v, int) else -1) for slots in given]
        yield given
        shuffler = random.Random(0)
        for _ in range(min(MOST_SHUFFLES, SHUFFLED_SLOTS // len(self.chains))):
            yield self._depth_first(lambda slots: shuffler.sample(slots, len(slots)))

    def _depth_first(self, ordered: Callable[[list[Slot]], list[Slot]]) -> list[list[Slot]]:
        """In this order a tree has no crossing."""
        stages: list[list[Slot]] = [[] for _ in range(max(self.of.values()) + 1)]
        waiting, seen = ordered([v for v in self.of if not self._causes[v]])[::-1], set()
        while waiting:
            if (slot := waiting.pop()) not in seen:
                seen.add(slot)
                stages[self.stage(slot)].append(slot)
                waiting += ordered(list(self.chains[slot]))[::-1]
        return stages

    def _with_twins_in_order(self, stages: list[list[Slot]]) -> list[list[Slot]]:
        """Last effects of the same causes can swap places, lanes and all, at no cost."""
        arriving: dict[Slot, list[list[Slot]]] = {v: [] for v in self.of if not self.chains[v]}
        for route in sorted(self.routes, key=lambda route: route[0]):
            arriving.get(route[-1], []).append(route)
        twins: dict[tuple[Slot, ...], list[Slot]] = {}
        for v, routes in arriving.items():
            twins.setdefault((self.stage(v), *(route[0] for route in routes)), []).append(v)
        place, instead = {v: i for slots in stages for i, v in enumerate(slots)}, dict[Slot, Slot]()
        for own in twins.values():
            for old, new in zip(sorted(own, key=place.__getitem__), own):
                instead[old] = new
                for old_route, new_route in zip(arriving[old], arriving[new]):
                    instead.update(zip(old_route[1:], new_route[1:]))
        return [[instead.get(v, v) for v in slots] for slots in stages]

    def heights(self, extents: Mapping[int, Extent], spacing: Spacing) -> dict[Slot, float]:
        """Each slot is as near the mean of its neighbours as the others in its stage allow."""
        chains = self.chains

        def apart(upper: Slot, lower: Slot) -> float:
            down = extents[upper].down if isinstance(upper, int) else 0.0
            up = extents[lower].up if isinstance(lower, int) else 0.0
            if not (down and up):
                return down + up + spacing.lanes
            are_twins = self._causes[upper] == self._causes[lower] and not (chains[upper] or chains[lower])
            return down + up + (spacing.twins if are_twins else spacing.nodes)

        packed = [(own, np.cumsum([0.0, *(apart(*pair) for pair in pairwise(own))])) for own in self.slots]
        y = {v: depths[-1] / 2 - depth for slots, depths in packed for v, depth in zip(slots, depths)}
        near = {v: list(nx.all_neighbors(chains, v)) or [v] for v in chains}
        for slots, depths in (packed + packed[::-1]) * SWEEPS:
            wanted = [sum(y[u] for u in near[v]) / len(near[v]) for v in slots]
            y.update(zip(slots, isotonic_regression(wanted + depths, increasing=False).x - depths))
        if self._is_hierarchy:  # each node stands over the middle of its effects
            for slots, depths in packed[-2::-1]:
                below = ([y[u] for u in chains[v]] or [y[v]] for v in slots)
                middles = [(min(own) + max(own)) / 2 for own in below]
                y.update(zip(slots, isotonic_regression(middles + depths, increasing=False).x - depths))
        return y


def _untangled(stages: list[list[Slot]], chains: nx.DiGraph) -> tuple[int, list[list[Slot]]]:
    """Sort each stage by its neighbours on one side, and swap what still crosses.

    Returns the fewest crossings of any sweep, with its order.
    """
    place = {v: i for slots in stages for i, v in enumerate(slots)}
    before, after = ({v: list(side[v]) for v in chains} for side in (chains.pred, chains.succ))

    def crossings(upper: Slot, lower: Slot) -> int:
        return sum(place[a] > place[b] for near in (before, after) for a in near[upper] for b in near[lower])

    def total() -> int:
        ends = (
            np.array([(place[a], place[b]) for a in slots for b in after[a]]).reshape(-1, 2)
            for slots in stages
        )
        return sum(int(((own[:, :1] < own[:, 0]) & (own[:, 1:] > own[:, 1])).sum()) for own in ends)

    best = total(), [*map(list, stages)]
    for sweep in range(SWEEPS if best[0] else 0):
        near, ordered = (after, stages[::-1]) if sweep % 2 else (before, stages)
        for slots in ordered:
            # A slot without neighbours on that side stays where it is.
            free = [v for v in slots if near[v]]
            ranked = sorted(free, key=lambda v: sum(place[u] for u in near[v]) / len(near[v]))
            for i, v in zip([place[v] for v in free], ranked):
                slots[i], place[v] = v, i
        for slots in ordered * 2:
            for i in range(len(slots) - 1):
                if crossings(slots[i + 1], slots[i]) < crossings(slots[i], slots[i + 1]):
                    slots[i], slots[i + 1] = slots[i + 1], slots[i]
                    place[slots[i]], place[slots[i + 1]] = i, i + 1
        if (count := total()) < best[0]:
            best = count, [*map(list, stages)]
    return best
