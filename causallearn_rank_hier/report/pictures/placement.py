"""Where the stages, nodes, lanes and brackets of a network are, from left to right. Lengths are in points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...graph.extension import Edge
from .shapes import Box, Point, bounds
from .stages import Extent, Slot, Spacing, Stages

DOOR = 8.0  # a level run that holds an arrowhead, and then a bend
BESIDE_LABEL = 4.0  # to the next line
AROUND_LABEL, LEAST_GAP = 24.0, 24.0  # between stages; both hold two doors
LEAST_FAN, MOST_FAN = 22.0, 120.0  # the part of a gap in which lines spread out
STEEPEST = 4.0  # lines that are steeper run into one another


class Room(NamedTuple):
    between_nodes: float
    between_twins: float
    per_line: float  # between two stages, for where lines cross
    stretch: float = 1.0  # of the gaps between stages
    landed: frozenset[int] = frozenset()  # the edges that end in a level run, which holds their weight


@dataclass(frozen=True)
class Placement:
    """Edges go by their numbers in `stages`, and `pairs` are within a stage."""

    stages: Stages
    boxes: Mapping[int, Box]  # around each node, when the point that lines aim at is the origin
    pairs: Sequence[Edge]
    labelled: frozenset[int]
    label: Box  # the largest
    room: Room

    @cached_property
    def y(self) -> dict[Slot, float]:
        """Of each node and lane."""
        nodes = self.room.between_nodes
        lanes = max(0.7 * nodes, self.label.height / 2 + BESIDE_LABEL)
        extents = {v: Extent(box.top, -box.bottom) for v, box in self.boxes.items()}
        return self.stages.heights(extents, Spacing(nodes, self.room.between_twins, lanes))

    @cached_property
    def sides(self) -> list[tuple[float, float]]:
        """The left and the right of each stage."""
        sides, left = [], 0.0
        for i, slots in enumerate(self.stages.slots):
            sides.append((left, left + max(self.boxes[v].width for v in slots if isinstance(v, int))))
            brackets = (depth for (a, _), depth in zip(self.pairs, self.depths) if self.stages.of[a] == i)
            left = sides[-1][1] + self._gap(i) + max(brackets, default=0.0)
        return sides

    @cached_property
    def centres(self) -> dict[int, Point]:
        centres = {}
        for v, i in self.stages.of.items():
            (left, right), is_flush = self.sides[i], self.stages.is_among_columns(v)
            centres[v] = left + (self.boxes[v].width if is_flush else right - left) / 2, self.y[v]
        return centres

    @cached_property
    def depths(self) -> list[float]:
        """How far the bracket of each pair reaches beyond its stage: outside all shorter ones beside it."""
        half, stage = self.label.height / 2, self.stages.of
        spans = [(min(self.y[a], self.y[b]) - half, max(self.y[a], self.y[b])) for a, b in self.pairs]
        step, depths = max(self.label.width / 2 + BESIDE_LABEL, DOOR), dict[int, float]()
        for i in sorted(range(len(spans)), key=lambda i: spans[i][1] - spans[i][0]):
            beside = (j for j in depths if stage[self.pairs[j][0]] == stage[self.pairs[i][0]])
            inner = (depths[j] for j in beside if spans[j][0] < spans[i][1] and spans[j][1] > spans[i][0])
            depths[i] = max(inner, default=DOOR) + step
        return [depths[i] for i in range(len(spans))]

    @property
    def size(self) -> tuple[float, float]:
        across = [
            (self.boxes[v] if isinstance(v, int) else self.label).moved(0, y) for v, y in self.y.items()
        ]
        return self.sides[-1][1], bounds(across).height

    def lanes(self, edge: int) -> list[Point]:
        """Where it enters and leaves each stage that it skips."""
        first, *lanes, _ = self.stages.routes[edge]
        skipped = self.sides[self.stages.stage(first) + 1 :]
        return [(x, self.y[lane]) for lane, sides in zip(lanes, skipped) for x in sides]

    def doors(self, edge: int) -> tuple[float, float]:
        """Where it may turn after its first stage, and where it must have turned before its last."""
        first, *_, last = map(self.stages.stage, self.stages.routes[edge])
        run = self._landing if edge in self.room.landed else DOOR
        return self.sides[first][1] + DOOR, self.sides[last][0] - run

    @property
    def _landing(self) -> float:
        return self.label.width + 2 * DOOR

    def _gap(self, stage: int) -> float:
        rises = [
            abs(self.y[a] - self.y[b]) for a, b in self.stages.chains.out_edges(self.stages.slots[stage])
        ]
        fan = min(max(self.room.per_line * len(rises), max(rises, default=0.0) / STEEPEST), MOST_FAN)
        ending = {
            i for i, route in enumerate(self.stages.routes) if self.stages.stage(route[-1]) == stage + 1
        }
        gaps = [LEAST_GAP, fan]
        gaps += [self.label.width + AROUND_LABEL] if ending & self.labelled else []
        gaps += [self._landing + max(LEAST_FAN, fan / 2)] if ending & self.room.landed else []
        return max(gaps) * self.room.stretch
