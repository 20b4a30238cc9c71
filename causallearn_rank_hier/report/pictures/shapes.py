"""Boxes, ovals and curves: geometry without ink. Lengths are in points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
Point = tuple[float, float]

STEP = 1.5  # between the points at which a line is tested; less than any clearance
_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False) + np.pi / 48  # the outline looks smooth in print
_CIRCLE = np.c_[np.cos(_ANGLES), np.sin(_ANGLES)]


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float

    @property
    def left(self) -> float:
        return self.x - self.width / 2

    @property
    def right(self) -> float:
        return self.x + self.width / 2

    @property
    def top(self) -> float:
        return self.y + self.height / 2

    @property
    def bottom(self) -> float:
        return self.y - self.height / 2

    def moved(self, across: float, up: float) -> Box:
        return replace(self, x=self.x + across, y=self.y + up)

    def turned(self) -> Box:
        """As `turned` does with points."""
        return replace(self, x=-self.y, y=-self.x, width=self.height, height=self.width)

    def outline(self) -> Points:
        corners = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) / 2
        return corners * (self.width, self.height) + (self.x, self.y)

    def holds(self, points: Points, margin: float = 0.0) -> NDArray[np.bool_]:
        across, up = np.abs(points - (self.x, self.y)).T
        return (across <= self.width / 2 + margin) & (up <= self.height / 2 + margin)


@dataclass(frozen=True)
class Pill(Box):
    """With half circles for its short sides, or else with tighter corners."""

    most_radius: float = np.inf

    @property
    def radius(self) -> float:
        return min(self.width / 2, self.height / 2, self.most_radius)

    def outline(self) -> Points:
        return _CIRCLE * self.radius + np.sign(_CIRCLE) * self._straight + (self.x, self.y)

    def holds(self, points: Points, margin: float = 0.0) -> NDArray[np.bool_]:
        beyond = np.maximum(np.abs(points - (self.x, self.y)) - self._straight, 0)
        return np.hypot(*beyond.T) <= self.radius + margin

    @property
    def _straight(self) -> Points:
        return np.array([self.width, self.height]) / 2 - self.radius


class Ellipse(Box):
    def outline(self) -> Points:
        return _CIRCLE * (self.width / 2, self.height / 2) + (self.x, self.y)

    def holds(self, points: Points, margin: float = 0.0) -> NDArray[np.bool_]:
        radii = self.width / 2 + margin, self.height / 2 + margin
        return np.hypot(*((points - (self.x, self.y)) / radii).T) <= 1


class Obstacles:
    """Shapes, to be tested against many points at once."""

    def __init__(self, shapes: Sequence[Box]) -> None:
        self._shapes = shapes
        table = np.array([(box.x, box.y, box.width / 2, box.height / 2) for box in shapes]).reshape(-1, 4)
        self._centres, self._halves = table[:, :2], table[:, 2:]

    def near(self, points: Points, margin: Points | float = 0.0) -> list[int]:
        """The shapes whose bounds come this close to those of the points."""
        low, high, reach = points.min(axis=0), points.max(axis=0), self._halves + margin
        return np.flatnonzero(
            ((self._centres + reach > low) & (self._centres - reach < high)).all(1)
        ).tolist()

    def block(self, points: Points, margin: float, exempt: Sequence[int] = ()) -> bool:
        near = (self._shapes[i] for i in self.near(points, margin) if i not in exempt)
        return any(shape.holds(points, margin).any() for shape in near)

    def overlap(self, centres: Points, half: Points) -> NDArray[np.bool_]:
        """For each centre, whether a box around it overlaps the bounds of any shape."""
        near = self.near(centres, half)
        apart = np.abs(centres[:, None] - self._centres[near]) - self._halves[near] - half
        return np.asarray((apart < 0).all(axis=2).any(axis=1))


def bounds(shapes: Sequence[Box]) -> Box:
    left, right = min(box.left for box in shapes), max(box.right for box in shapes)
    bottom, top = min(box.bottom for box in shapes), max(box.top for box in shapes)
    return Box((left + right) / 2, (bottom + top) / 2, right - left, top - bottom)


def turned(points: Points) -> Points:
    """The left becomes the top, and the top the left."""
    return -points[..., ::-1]


def bend(corners: Points, radius: float) -> Points:
    """The control points of a curve that cuts the second of three corners, and less than half of each leg."""
    before, corner, after = corners
    enter, leave = (
        corner + (v - corner) * min(radius / np.hypot(*(v - corner)), 0.45) for v in (before, after)
    )
    return np.array([enter, corner, leave])


def rounded(corners: Points, radii: Sequence[float] | float) -> Points:
    """Quadratic curves along these corners: the start, and then a control point and an end for each."""
    points = [corners[0]]
    for i, radius in enumerate(np.broadcast_to(radii, len(corners) - 2)):
        curve = bend(corners[i : i + 3], radius)
        points += [(points[-1] + curve[0]) / 2, *curve]
    return np.array([*points, (points[-1] + corners[-1]) / 2, corners[-1]])


def along(line: Points) -> Points:
    """Points on these quadratic curves, about a step apart."""
    pieces = []
    for start, control, end in zip(line[::2], line[1::2], line[2::2]):
        length = np.hypot(*(control - start)) + np.hypot(*(end - control))
        t = np.linspace(0, 1, int(length / STEP) + 2)[:, None]
        pieces.append((1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end)
    return np.concatenate(pieces)
