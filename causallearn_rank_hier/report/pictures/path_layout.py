"""Where the nodes of a path diagram go: in stages from left to right. Lengths are in points.

A path that skips a stage gets a lane in it, which is placed like a node (Sugiyama, Tagawa and Toda, 1981).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import networkx as nx
import numpy as np

from ...graph.covers import Edge

BETWEEN_NODES, BESIDE_LANE = 20.0, 13.0  # a weight fits between two lanes
LEAST_GAP, MOST_GAP = 48.0, 170.0  # between stages
GAP_PER_PATH = 11.0  # each needs a place for its weight
STEEPEST = 2.5  # lines that are steeper run into one another
SWEEPS = 8  # the order and the heights have nearly always settled by then

Slot = int | tuple[int, int, int]  # a node, or a lane: the ends of its path, and its stage


@dataclass(frozen=True)
class Extent:
    """Around the point that paths aim at."""

    width: float
    up: float
    down: float


@dataclass(frozen=True)
class PathLayout:
    centres: dict[int, tuple[float, float]]
    reach: dict[int, float]  # half the width of each node's stage
    lanes: dict[Edge, list[tuple[float, float]]]  # where a path enters and leaves each stage that it skips


def lay_out(extents: Mapping[int, Extent], paths: Sequence[Edge], widest_label: float) -> PathLayout:
    """`extents` lists causes first."""
    stage = _stages(list(extents), paths)
    stages: list[list[Slot]] = [[v for v in extents if stage[v] == i] for i in range(max(stage.values()) + 1)]
    widths = [max(extents[v].width for v in extents if stage[v] == i) for i in range(len(stages))]
    chains = nx.empty_graph(list(extents), nx.DiGraph)
    for a, b in paths:
        lanes = [(a, b, i) for i in range(stage[a] + 1, stage[b])]
        nx.add_path(chains, [a, *lanes, b])
        for lane in lanes:
            stages[lane[2]].insert(0, lane)  # above the nodes, where no items are in the way
    starts = [[*map(list, stages)], [slots[::-1] if i % 2 else [*slots] for i, slots in enumerate(stages)]]
    starts.append([sorted(slots, key=lambda v: isinstance(v, tuple)) for slots in stages])
    stages = min((_untangled(start, chains) for start in starts), key=lambda found: found[0])[1]
    y = _heights(stages, chains, extents)
    x = [0.0]
    for slots, pair in zip(stages, pairwise(widths)):
        rises = [abs(y[a] - y[b]) for a, b in chains.out_edges(slots)]
        gap = min(max(LEAST_GAP, GAP_PER_PATH * len(rises), max(rises) / STEEPEST), MOST_GAP)
        x.append(x[-1] + sum(pair) / 2 + max(gap, widest_label + LEAST_GAP / 2))
    return PathLayout(
        {v: (x[stage[v]], y[v]) for v in extents},
        {v: widths[stage[v]] / 2 for v in extents},
        {
            (a, b): [
                (x[i] + side * widths[i] / 2, y[a, b, i])
                for i in range(stage[a] + 1, stage[b])
                for side in (-1, 1)
            ]
            for a, b in paths
        },
    )


def _stages(nodes: list[int], paths: Sequence[Edge]) -> dict[int, int]:
    """Each node follows its last cause, and moves on towards its effects if that shortens the paths."""
    dag, stage = nx.DiGraph(paths), dict[int, int]()
    for v in nodes:
        stage[v] = max((stage[cause] + 1 for cause in dag.pred[v]), default=0)
    for v in reversed(nodes):
        if dag.out_degree[v] > dag.in_degree[v]:
            stage[v] = min(stage[effect] for effect in dag[v]) - 1
    return stage


def _untangled(stages: list[list[Slot]], chains: nx.DiGraph) -> tuple[int, list[list[Slot]]]:
    """Sort each stage by its neighbours on one side, and swap what still crosses.

    Returns the fewest crossings of any sweep, with its order.
    """
    place = {v: i for slots in stages for i, v in enumerate(slots)}

    def crossings(upper: Slot, lower: Slot, sides: Sequence[Mapping] = (chains.pred, chains.succ)) -> int:
        return sum(place[a] > place[b] for near in sides for a in near[upper] for b in near[lower])

    def total() -> int:
        return sum(crossings(*pair, [chains.succ]) for slots in stages for pair in combinations(slots, 2))

    best = total(), [*map(list, stages)]
    for sweep in range(SWEEPS):
        near, ordered = (chains.succ, stages[::-1]) if sweep % 2 else (chains.pred, stages)
        for slots in ordered:
            slots.sort(key=lambda v: sum(place[u] for u in near[v]) / len(near[v]) if near[v] else place[v])
            place.update((v, i) for i, v in enumerate(slots))
        for slots in ordered * 2:
            for i in range(len(slots) - 1):
                if crossings(slots[i + 1], slots[i]) < crossings(slots[i], slots[i + 1]):
                    slots[i], slots[i + 1] = slots[i + 1], slots[i]
                    place[slots[i]], place[slots[i + 1]] = i, i + 1
        if (count := total()) < best[0]:
            best = count, [*map(list, stages)]
    return best


def _heights(
    stages: list[list[Slot]], chains: nx.DiGraph, extents: Mapping[int, Extent]
) -> dict[Slot, float]:
    """Each slot is as near the mean of its neighbours as the others in its stage allow."""

    def apart(upper: Slot, lower: Slot) -> float:
        down = extents[upper].down if isinstance(upper, int) else 0.0
        up = extents[lower].up if isinstance(lower, int) else 0.0
        return down + up + (BETWEEN_NODES if down and up else BESIDE_LANE)

    packed = [np.cumsum([0.0, *(apart(*pair) for pair in pairwise(slots))]) for slots in stages]
    y = {v: own[-1] / 2 - depth for slots, own in zip(stages, packed) for v, depth in zip(slots, own)}
    both = list(zip(stages, packed))
    for slots, depths in (both + both[::-1]) * SWEEPS:
        near = ([y[u] for u in nx.all_neighbors(chains, v)] for v in slots)
        wanted = np.array([sum(heights) / len(heights) for heights in near]) + depths
        # Pushed down from the top, no slots overlap, nor pushed up from the bottom, nor so in between.
        allowed = (np.minimum.accumulate(wanted) + np.maximum.accumulate(wanted[::-1])[::-1]) / 2
        y.update(zip(slots, allowed - depths))
    return y
