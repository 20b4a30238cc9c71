"""The line of each path, and the place for its weight. Lengths are in points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .arrangement import Box, Points

CLEARANCE = 5.0  # between a line or a weight and a node
SLACK = 12.0  # how far a line may leave its lane to run straight: less than the way to the next lane
BEND = 30.0  # the most that a rounded corner takes of each leg
FAN = 60.0  # a path that rises this far leaves its stage three quarters of the way up its node
STEP = 2.0  # between the points at which a line is tested
PLACES = np.linspace(0.1, 0.9, 33)  # for a weight, as shares of its line
BEST_PLACE = 0.45  # a little before the middle, where two paths that swap sides would cross
OVERLAP_COST, CROSSING_COST = 100.0, 1.0  # against the distance from the best place, which is below 1


class Obstacles:
    """Upright rectangles, to be tested against many points at once."""

    def __init__(self, boxes: Sequence[Box]) -> None:
        self._boxes = np.array([(box.x, box.y, box.width / 2, box.height / 2) for box in boxes]).reshape(
            -1, 4
        )

    def hit(self, points: Points, margin: Points | float) -> NDArray[np.bool_]:
        """For each point, whether it is within the margin of any."""
        low, high = points.min(axis=0), points.max(axis=0)
        centres, halves = self._boxes[:, :2], self._boxes[:, 2:] + margin
        near = ((centres + halves > low) & (centres - halves < high)).all(axis=1)
        return np.asarray((np.abs(points[:, None] - centres[near]) < halves[near]).all(axis=2).any(axis=1))


def path_line(
    ends: tuple[Box, Box], reach: tuple[float, float], lanes: list[tuple[float, float]], others: Obstacles
) -> Points:
    """It follows its lanes. Where items are in the way, it runs nearly level through the stage of an end."""
    source, target = ends
    start, end = (source.x, source.y), (target.x, target.y)

    def is_clear(*corners: tuple[float, float]) -> bool:
        return not others.hit(along(rounded(np.array(corners), 0.0)), CLEARANCE).any()

    def door(box: Box, across: float, towards: tuple[float, float]) -> list[tuple[float, float]]:
        if is_clear((box.x, box.y), towards):
            return []
        rise = np.tanh((towards[1] - box.y) / FAN) * box.height / 2
        return [(box.x + across + np.sign(across) * 2 * CLEARANCE, box.y + rise)]

    def straightened(corners: list[tuple[float, float]]) -> list[tuple[float, float]]:
        x, y = np.array(corners).T
        off = np.abs(y - np.interp(x, x[[0, -1]], y[[0, -1]]))[1:-1]
        if not len(off) or off.max() < SLACK and is_clear(corners[0], corners[-1]):
            return [corners[0], corners[-1]]
        kept = 1 + int(off.argmax())
        return straightened(corners[: kept + 1]) + straightened(corners[kept:])[1:]

    first, last = (lanes[0], lanes[-1]) if lanes else (end, start)
    options = [
        [start, *leaving, *lanes, *entering, end]
        for leaving in ([], door(source, reach[0], first))
        for entering in ([], door(target, -reach[1], last))
    ]
    points = np.array(straightened(next((option for option in options if is_clear(*option)), options[-1])))
    points[0], points[-1] = _rim(source, points[1]), _rim(target, points[-2])
    return rounded(points, BEND)


def _rim(box: Box, towards: Points) -> Points:
    ray = np.linspace((box.x, box.y), towards, int(8 * np.hypot(*(towards - (box.x, box.y)))))
    return np.asarray(ray[box.holds(ray)][-1])


def rounded(corners: Points, radius: float) -> Points:
    """The control points of quadratic curves along these corners."""
    points = [corners[0]]
    for before, corner, after in zip(corners, corners[1:], corners[2:]):
        enter, leave = (
            corner + (v - corner) * min(radius / np.hypot(*(v - corner)), 0.4) for v in (before, after)
        )
        points += [(points[-1] + enter) / 2, enter, corner, leave]
    return np.array([*points, (points[-1] + corners[-1]) / 2, corners[-1]])


def along(line: Points) -> Points:
    """Points on these quadratic curves, about a step apart."""
    pieces = []
    for start, control, end in zip(line[::2], line[1::2], line[2::2]):
        t = np.linspace(0, 1, int(np.hypot(*(end - start)) / STEP) + 2)[:, None]
        pieces.append((1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end)
    return np.concatenate(pieces)


def weight_boxes(lines: list[Points], sizes: list[tuple[float, float]], nodes: list[Box]) -> list[Box]:
    """Each sits on its line, clear of the nodes, of the other weights and, if it can be, of other lines."""
    points, boxes = [along(line) for line in lines], dict[int, Box]()
    everywhere = np.concatenate(points)
    owner = np.repeat(range(len(points)), [len(own) for own in points])
    for i in sorted(range(len(lines)), key=lambda i: len(points[i])):  # short lines have least choice
        spots, half = points[i][(PLACES * len(points[i])).astype(int)], np.array(sizes[i]) / 2
        low, high = spots.min(axis=0) - half - CLEARANCE, spots.max(axis=0) + half + CLEARANCE
        near = everywhere[((everywhere > low) & (everywhere < high)).all(axis=1) & (owner != i)]
        # Just beside a crossing, a weight could belong to either line.
        apart = (np.abs(spots[:, None] - near) - half).max(axis=2).min(axis=1, initial=CLEARANCE)
        cost = np.abs(PLACES - BEST_PLACE) + CROSSING_COST * (1 - apart / CLEARANCE)
        cost += CROSSING_COST * Obstacles(nodes).hit(spots, half + CLEARANCE)
        cost += OVERLAP_COST * Obstacles([*nodes, *boxes.values()]).hit(spots, half)
        x, y = spots[cost.round(9).argmin()]
        boxes[i] = Box(x, y, *sizes[i])
    return [boxes[i] for i in range(len(lines))]
