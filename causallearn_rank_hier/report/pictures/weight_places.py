"""Where on its line each weight goes. Lengths are in points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .shapes import Box, Obstacles, Points, along

PLACES = np.linspace(0.04, 0.96, 47)  # as shares of a line
FROM_SHAPES = 1.0
FROM_ENDS = 6.0  # an arrowhead stays in view
FROM_LINES = 4.0  # any nearer to another line, a weight could belong to either
HIDING_COST = 2.0  # of lying on another line; the distance from the best place costs less than 1


class Wish(NamedTuple):
    line: Points
    size: tuple[float, float] | None  # None if it has no weight
    best: float  # as a share of the line


def weight_places(wishes: Sequence[Wish], shapes: Sequence[Box]) -> tuple[list[Box | None], int]:
    """None overlaps a shape, an arrowhead or another. If it would have to, it gets no place.

    Also returns how many lie on a line that is not their own.
    """
    lines = [along(wish.line) for wish in wishes]
    places: list[Box | None] = [None] * len(wishes)
    if not lines:
        return places, 0
    everywhere, owner = np.concatenate(lines), np.repeat(range(len(lines)), [len(own) for own in lines])
    heads = [Box(x, y, 0, 0) for own in lines for x, y in _behind_ends(own)]
    fixed, hiding = Obstacles([*shapes, *heads]), 0
    taken = np.empty((0, 4))
    for i in sorted(range(len(lines)), key=lambda i: len(lines[i])):  # short lines have least choice
        if not (size := wishes[i].size):
            continue
        spots, half = lines[i][(PLACES * len(lines[i])).astype(int)], np.array(size) / 2
        is_free = ~fixed.overlap(spots, half + FROM_SHAPES)
        is_free &= ~(np.abs(spots[:, None] - taken[:, :2]) < taken[:, 2:] + half).all(axis=2).any(axis=1)
        if not is_free.any():
            continue
        spots, shares = spots[is_free], PLACES[is_free]
        low, high = spots.min(axis=0) - half - FROM_LINES, spots.max(axis=0) + half + FROM_LINES
        x, y = everywhere[((everywhere > low) & (everywhere < high)).all(axis=1) & (owner != i)].T
        apart = np.maximum(np.abs(spots[:, :1] - x) - half[0], np.abs(spots[:, 1:] - y) - half[1])
        apart = apart.min(axis=1, initial=FROM_LINES)
        cost = np.abs(shares - wishes[i].best) + (1 - apart / FROM_LINES) ** 2 / 2 + HIDING_COST * (apart < 0)
        best = cost.round(9).argmin()
        places[i] = Box(spots[best, 0], spots[best, 1], *size)
        taken = np.vstack([taken, [*spots[best], *half]])
        hiding += int(apart[best] < 0)
    return places, hiding


def _behind_ends(points: Points) -> Points:
    """Where the arrowheads begin."""
    first, last = (np.argmax(np.hypot(*(own - own[0]).T) > FROM_ENDS) for own in (points, points[::-1]))
    return points[[first, -1 - last]]
