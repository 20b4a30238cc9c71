"""Where the boxes of a layered picture go, and how its lines get round them. Lengths are in points."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import networkx as nx
import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

GAP = 6.0
LEAST_STEP, MOST_STEP = 40.0, 70.0  # from one layer to the next
MOST_TRIALS = 60_000  # boxes placed while looking for a better order
WORTH_A_MOVE = 0.3  # in crossings; for less, the given order is kept
_ALONG = np.linspace(0, 1, 120)[:, None]
_BENDS = (0.0, 0.06, -0.06, 0.12, -0.12, 0.2, -0.2, 0.3, -0.3, 0.45, -0.45)
_ARCS = (0.0, 0.2, 0.3, 0.45)


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float
    is_round: bool = False

    @property
    def left(self) -> float:
        return self.x - self.width / 2

    @property
    def top(self) -> float:
        return self.y + self.height / 2

    def moved(self, across: float, up: float) -> Box:
        return replace(self, x=self.x + across, y=self.y + up)

    def outline(self) -> Points:
        if not self.is_round:
            corners = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) / 2
            return corners * (self.width, self.height) + (self.x, self.y)
        radius, angles = min(self.width, self.height) / 2, np.linspace(0, 2 * np.pi, 81)[:-1] + np.pi / 80
        circle = np.c_[np.cos(angles), np.sin(angles)]
        straight = np.array([self.width, self.height]) / 2 - radius
        return circle * radius + np.sign(circle) * straight + (self.x, self.y)

    def holds(self, points: Points, margin: float = 0.0) -> NDArray[np.bool_]:
        across, up = np.abs(points - (self.x, self.y)).T
        if self.is_round:
            radius = min(self.width, self.height) / 2
            beyond = np.maximum([across - self.width / 2 + radius, up - self.height / 2 + radius], 0)
            return np.hypot(*beyond) <= radius + margin
        return (across <= self.width / 2 + margin) & (up <= self.height / 2 + margin)


def arrange(
    dag: nx.DiGraph, sizes: Mapping[int, tuple[float, float]], level: Mapping[int, int]
) -> dict[int, Box]:
    """Leaves hang from the line y = 0, and every other node is in the layer that `level` gives.

    Each node gets a strip of its own under its lowest parent, so no boxes overlap.
    """
    upwards = list(nx.topological_sort(dag))[::-1]
    below: dict[int | None, list[int]] = {node: [] for node in [None, *dag]}
    for node in dag:
        below[min(dag.predecessors(node), key=level.__getitem__, default=None)].append(node)
    strip: dict[int, float] = {}
    for node in upwards:
        strip[node] = max(sizes[node][0] + GAP, sum(strip[child] for child in below[node]))
    x = _untangled(list(dag.edges), level, below, strip, {node: width for node, (width, _) in sizes.items()})

    y = [0.0]
    for layer in range(1, max(level.values()) + 1):
        # Lines that are nearly flat run into one another.
        slopes = (y[level[b]] + abs(x[a] - x[b]) / 2.5 for a, b in dag.edges if level[a] == layer)
        wanted = max(slopes, default=0.0)
        tallest = (
            max((sizes[v][1] for v in dag if level[v] == row > 0), default=0.0) for row in (layer - 1, layer)
        )
        clear = y[-1] + sum(tallest) / 2 + LEAST_STEP / 3
        y.append(max(float(np.clip(wanted, y[-1] + LEAST_STEP, y[-1] + MOST_STEP)), clear))
    return {
        node: Box(
            x[node], y[level[node]] if level[node] else -sizes[node][1] / 2, *sizes[node], level[node] > 0
        )
        for node in dag
    }


def _untangled(
    edges: Sequence[tuple[int, int]],
    level: Mapping[int, int],
    below: dict[int | None, list[int]],
    strip: Mapping[int, float],
    widths: Mapping[int, float],
) -> dict[int, float]:
    """Move one sibling at a time for as long as that spares the picture a crossing or a slanting line."""
    heights = np.array([(level[a], level[b]) for a, b in edges], float).reshape(-1, 2)

    def tangle() -> float:
        x = _centres(below, strip, widths)
        return _tangle(np.array([(x[a], x[b]) for a, b in edges]).reshape(-1, 2), heights)

    trials = MOST_TRIALS // len(level) if len(edges) < 200 else 0
    best, before = tangle() if trials else 0.0, np.inf
    while best < before:
        before = best
        for parent, siblings in below.items():
            for node in siblings:
                for position in range(min(len(siblings), trials)):
                    trials -= 1
                    kept = below[parent]
                    others = [other for other in kept if other != node]
                    below[parent] = [*others[:position], node, *others[position:]]
                    if (cost := tangle()) < best - WORTH_A_MOVE:
                        best = cost
                    else:
                        below[parent] = kept
    return _centres(below, strip, widths)


def _tangle(xs: Points, ys: Points) -> float:
    """Crossings, plus the sideways reach of the lines, above all of those to leaves."""
    dx, dy = xs[:, 1] - xs[:, 0], ys[:, 1] - ys[:, 0]
    sides = [
        dx[:, None] * (ys[:, end] - ys[:, :1]) - dy[:, None] * (xs[:, end] - xs[:, :1]) for end in (0, 1)
    ]
    straddles = sides[0] * sides[1] < -1e-6
    reach = np.abs(dx) @ np.where(ys[:, 1] == 0, 1.0, 0.3) + np.abs(dx).max(initial=0)
    return float((straddles & straddles.T).sum() / 2 + reach / 150)


def _centres(
    below: Mapping[int | None, list[int]], strip: Mapping[int, float], widths: Mapping[int, float]
) -> dict[int, float]:
    """A node stands over its own leaves if it has any, so that the longest lines drop straight down."""
    x: dict[int, float] = {}
    downwards = [*below[None]]
    for parent in chain([None], downwards):
        left = (0.0 if parent is None else x[parent]) - sum(strip[node] for node in below[parent]) / 2
        for node in below[parent]:
            x[node] = left + strip[node] / 2
            left += strip[node]
        downwards += below[parent] if parent is not None else []
    for parent in reversed(downwards):
        if anchors := [x[v] for v in below[parent] if not below[v]] or [x[v] for v in below[parent]]:
            slack = (strip[parent] - widths[parent] - GAP) / 2
            x[parent] += max(-slack, min(slack, (anchors[0] + anchors[-1]) / 2 - x[parent]))
    return x


def route(source: Box, target: Box, obstacles: Collection[Box]) -> Points:
    """The three control points of the least bent curve from rim to rim that keeps clear of the obstacles."""
    start = np.array([source.x, source.y])
    end = np.array([target.x, target.y if target.is_round else target.top])
    reach = np.linalg.norm(end - start) / 4
    low, high = min(source.x, target.x) - reach, max(source.x, target.x) + reach
    near = [box for box in obstacles if box.left < high and box.left + box.width > low]
    options = []
    upwards = -1 if source.y == target.y and target.x < source.x else 1  # between peers, arcs go above
    for bend in upwards * np.array(_ARCS if source.y == target.y else _BENDS):
        control = (start + end) / 2 + bend * np.array([start[1] - end[1], end[0] - start[0]])
        curve = _bezier(start, control, end, _ALONG)
        options.append(
            (sum(int(box.holds(curve, 3.5).sum()) for box in near) + (curve[:, 1] < -1).sum(), control)
        )
        if not options[-1][0]:
            break
    control = min(options, key=lambda option: option[0])[1]
    along = np.linspace(0, 1, int(16 * reach) + 3)[:, None]
    curve = _bezier(start, control, end, along)
    first, last = along[~source.holds(curve) & ~target.holds(curve)][[0, -1], 0]
    between = (1 - first) * ((1 - last) * start + last * control) + first * (
        (1 - last) * control + last * end
    )
    return np.array([_bezier(start, control, end, first), between, _bezier(start, control, end, last)])


def arc_below(first: Box, second: Box, depth: float) -> Points:
    """The control points of a curve between two leaves, which passes beneath leaves this deep."""
    start, end = ((box.x, box.top - box.height) for box in (first, second))
    return np.array([start, ((first.x + second.x) / 2, -2 * depth - abs(first.x - second.x) / 6), end])


def _bezier(start: Points, control: Points, end: Points, along: Points | float) -> Points:
    return (1 - along) ** 2 * start + 2 * along * (1 - along) * control + along**2 * end
