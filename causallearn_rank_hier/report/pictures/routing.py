"""The line of an edge, from left to right. Lengths are in points.

One route is always free: level out of its source's stage, through its lanes, and level into its target,
since the gaps between stages are empty. A short cut or a wider bend is taken only if it is tested clear.
"""

from dataclasses import dataclass

import numpy as np

from .shapes import STEP, Box, Obstacles, Point, Points, along, bend, rounded

CLEARANCE = 2.5  # between a line and a shape that it passes
SLACK = 9.0  # how far a line may leave its lane to run straight: less than the way to the next lane
RADII = 30.0, 12.0, 4.0  # of a bend, in the order tried; the last stays within the run of any door
STEEPEST = 3.0  # at a flat side, the arrowhead of a steeper line would cut into the box
RIM_PRECISION = 0.1


@dataclass(frozen=True)
class End:
    shape: Box
    rise: float  # above the middle of the shape: the place of this line among all on that side
    door: float  # how far to the right or left a level line has left the stage, and may turn
    is_level: bool = False  # whether it must take its door

    def aim(self, is_level: bool) -> Point:
        """Slanting lines fan out from near the middle of a round shape, and from the side of a box."""
        shape = self.shape
        if type(shape) is Box:
            return shape.left if self.door < shape.x else shape.right, shape.y + self.rise
        return shape.x, shape.y + self.rise * (1.0 if is_level else 0.5)

    def corners(self, is_level: bool) -> list[Point]:
        """From the shape outwards."""
        x, y = self.aim(is_level)
        return [(x, y), (self.door, y)] if is_level else [(x, y)]

    def rim(self, aim: Points, towards: Points) -> Points:
        reach = np.hypot(self.shape.width, self.shape.height) / 2
        steps = np.arange(0, reach, RIM_PRECISION)[:, None] * (towards - aim) / np.hypot(*(towards - aim))
        return np.asarray(aim + steps[self.shape.holds(aim + steps).argmin()])

    def is_grazed(self, aim: Points, towards: Points) -> bool:
        across, up = np.abs(towards - aim)
        return type(self.shape) is Box and up > STEEPEST * across


def route(
    source: End, lanes: list[Point], target: End, obstacles: Obstacles
) -> tuple[Points, tuple[bool, bool]]:
    """`lanes` are where it enters and leaves each stage that it skips. `obstacles` has all shapes.

    Also returns whether it runs level at each end.
    """
    ends = source.shape, target.shape
    # Its own ends, with the members within them and the frames around them.
    own = [i for shape in ends for i in obstacles.near(shape.outline(), -STEP)]

    def is_clear(start: Points, end: Points) -> bool:
        return not obstacles.block(along(np.array([start, (start + end) / 2, end])), CLEARANCE, own)

    def straightened(corners: Points) -> list[Points]:
        x, y = corners.T
        off = np.abs(y - np.interp(x, x[[0, -1]], y[[0, -1]]))[1:-1]
        if not len(off) or off.max() < SLACK and is_clear(corners[0], corners[-1]):
            return [corners[0], corners[-1]]
        kept = 1 + int(off.argmax())
        return straightened(corners[: kept + 1]) + straightened(corners[kept:])[1:]

    def is_free(curve: Points) -> bool:
        points = along(curve)
        return not (obstacles.block(points, CLEARANCE, own) or any(end.holds(points).any() for end in ends))

    for leaves_level, enters_level in [(False, False), (False, True), (True, False), (True, True)]:
        if source.is_level > leaves_level or target.is_level > enters_level:
            continue
        first, last = source.corners(leaves_level), target.corners(enters_level)[::-1]
        between = straightened(np.array([first[-1], *lanes, last[0]]))
        points = np.array([*first[:-1], *between, *last[1:]])
        is_grazing = source.is_grazed(points[0], points[1]) or target.is_grazed(points[-1], points[-2])
        points[0], points[-1] = source.rim(points[0], points[1]), target.rim(points[-1], points[-2])
        if not is_grazing and is_clear(points[0], points[1]) and is_clear(points[-2], points[-1]):
            break
    radii = [
        next((radius for radius in RADII[:-1] if is_free(bend(points[i : i + 3], radius))), RADII[-1])
        for i in range(len(points) - 2)
    ]
    return rounded(points, radii), (leaves_level, enters_level)


def bracket(first: End, second: End) -> Points:
    """Between two nodes of one stage, through the gap beside it."""
    points = np.array([*first.corners(True), *second.corners(True)[::-1]])
    points[0], points[-1] = first.rim(points[0], points[1]), second.rim(points[-1], points[-2])
    return rounded(points, RADII[-1])
