"""Nodes in stages, with a line and a weight for each link. Lengths are in points.

It is laid out from left to right. For a picture from the top down, shapes are turned before and lines after.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from .canvas import PAPER, Lettering
from .placement import Placement, Room
from .routing import End, bracket, route
from .scene import PAGE_WIDTH, SMALL_LINE_HEIGHT, THICK, THIN, Scene, Stroke
from .shapes import Box, Obstacles, Points, bounds, turned
from .stages import Stages
from .weight_places import Wish, weight_places
from .weights import Line

BEHIND_WEIGHT = {"facecolor": PAPER, "edgecolor": "none", "zorder": 2.5}  # over the lines, under the text
AROUND_WEIGHT = 4.0  # so that its own line is not read as a minus
BETWEEN_PORTS, PORTS_SPAN = 7.0, 0.7  # where lines meet a node, and the most of its side that they take
# How much more room is tried within stages and between them, until each weight has a place of its own.
SPREADS = (1.0, 1.0), (1.6, 1.0), (1.6, 1.3), (2.4, 1.3), (2.4, 1.8)
LOST_COST = 4  # of a weight without a place, against one that lies on a second line


class Style(NamedTuple):
    is_hierarchy: bool  # then the last stage has the columns, side by side
    is_downwards: bool
    room: Room
    best_place: float  # for a weight, as a share of its line


# Paths that swap sides cross in the middle, and the lines of a fan part towards their ends. Weights are
# wider than high, so downwards they need more room within a stage and less between two.
PATHS_ACROSS = Style(False, False, Room(16.0, 16.0, 9.0), 0.45)
PATHS_DOWN = Style(False, True, Room(30.0, 30.0, 4.0), 0.45)
HIERARCHY_ACROSS = Style(True, False, Room(5.0, 5.0, 0.0), 0.6)
HIERARCHY_DOWN = Style(True, True, Room(8.0, 3.0, 0.0), 0.6)


@dataclass(frozen=True)
class Node:
    scene: Scene
    ends: Mapping[int, Box]  # where lines end: its own shape first, at the origin, and then any inner covers
    body: Box | None = None  # what hangs below it

    @property
    def head(self) -> Box:
        return next(iter(self.ends.values()))


class Drawn(NamedTuple):
    scene: Scene
    unlabelled: list[Line]  # whose weights found no place
    cost: int


class Network:
    def __init__(
        self,
        nodes: Mapping[int, Node],
        stage: Mapping[int, int],
        links: Sequence[Line],
        lettering: Lettering,
        style: Style,
    ) -> None:
        """`stage` has the nodes in the order that they keep if they can. Only shared noise stays in one."""
        self._nodes, self._lettering, self._style = nodes, lettering, style
        self._owner = {end: v for v, node in nodes.items() for end in node.ends}
        self._stage_of_end = {end: stage[v] for end, v in self._owner.items()}
        self._forward = [
            own for own in links if self._stage_of_end[own.source] != self._stage_of_end[own.target]
        ]
        self._within = [
            own for own in links if self._stage_of_end[own.source] == self._stage_of_end[own.target]
        ]
        self._stages = Stages(stage, [*map(self._owners, self._forward)], style.is_hierarchy)
        self._tightest = next(self._placements())

    @property
    def width(self) -> float:
        """On the page, unless the weights need more."""
        return self._tightest.size[self._style.is_downwards]

    def draw(self) -> Drawn:
        """The most compact that gives each weight a place of its own, or else the one that comes nearest."""
        tried: list[Drawn] = []
        for placement in self._placements():
            fits = placement.size[self._style.is_downwards] <= max(PAGE_WIDTH, self.width)
            if fits or all(one.unlabelled for one in tried):
                tried.append(self._drawn(placement))
                if not tried[-1].cost:
                    break
        return min(tried, key=lambda one: one.cost)

    def _placements(self) -> Iterator[Placement]:
        """In a hierarchy, the weights of columns stand in a row, and if need be those of other children."""
        boxes = {v: self._laid(bounds([own.head, own.body or own.head])) for v, own in self._nodes.items()}
        sizes = filter(None, map(self._label_size, [*self._forward, *self._within]))
        label = self._laid(bounds([Box(0, 0, *size) for size in [(0.0, 0.0), *sizes]]))
        labelled = frozenset(i for i, link in enumerate(self._forward) if link.label)
        targets = [self._owners(link)[1] for link in self._forward]
        arrivals, room = Counter(targets), self._style.room
        sole = frozenset(i for i in labelled if arrivals[targets[i]] == 1 and self._style.is_hierarchy)
        to_columns = frozenset(i for i in sole if self._stages.is_among_columns(targets[i]))
        for spread, stretch in SPREADS:
            for landed in dict.fromkeys([to_columns, sole]):
                more = Room(
                    room.between_nodes * spread, room.between_twins * spread, room.per_line, stretch, landed
                )
                yield Placement(
                    self._stages, boxes, [*map(self._owners, self._within)], labelled, label, more
                )

    def _laid(self, box: Box) -> Box:
        """From the page to the layout, or back."""
        return box.turned() if self._style.is_downwards else box

    def _ends(self, link: Line) -> list[int]:
        """From the earlier stage to the later."""
        return sorted((link.source, link.target), key=self._stage_of_end.__getitem__)

    def _owners(self, link: Line) -> tuple[int, int]:
        first, second = (self._owner[end] for end in self._ends(link))
        return first, second

    def _label_size(self, link: Line) -> tuple[float, float] | None:
        if not link.label:
            return None
        return max(map(self._lettering.width, link.label)) + AROUND_WEIGHT, len(
            link.label
        ) * SMALL_LINE_HEIGHT

    def _drawn(self, placement: Placement) -> Drawn:
        scene, bodies = Scene(), []
        for v, centre in placement.centres.items():
            node, at = self._nodes[v], self._laid(Box(*centre, 0, 0))
            scene.paste(node.scene, at.x, at.y)
            bodies += [node.body.moved(at.x, at.y)] if node.body else []
        shapes, links = [*(box for box, _ in scene.shapes), *bodies], [*self._forward, *self._within]
        wishes = []
        for i, line in enumerate(self._lines(placement, Obstacles([*map(self._laid, shapes)]))):
            link, line = links[i], turned(line) if self._style.is_downwards else line
            width = THIN if self._stages.is_among_columns(self._owners(link)[1]) else THICK
            scene.strokes.append(Stroke(line, link.mark, link.colour, width))
            best = (
                1.0 if i in placement.room.landed else 0.5 if link.mark == "<->" else self._style.best_place
            )
            wishes.append(Wish(line, self._label_size(link), best))
        places, hiding = weight_places(wishes, shapes)
        for link, place in zip(links, places):
            if place:
                scene.shapes.append((place, BEHIND_WEIGHT))
                scene.write(link.label, place.x, place.y, self._lettering, SMALL_LINE_HEIGHT)
        unlabelled = [link for link, place in zip(links, places) if link.label and not place]
        return Drawn(scene, unlabelled, LOST_COST * len(unlabelled) + hiding)

    def _lines(self, placement: Placement, obstacles: Obstacles) -> list[Points]:
        shape = {
            end: self._laid(self._nodes[v].ends[end]).moved(*placement.centres[v])
            for end, v in self._owner.items()
        }
        rises = self._rises(placement, shape)

        def routed(i: int, level: set[tuple[int, int]]) -> tuple[Points, tuple[bool, bool]]:
            link = self._forward[i]
            source, target = (
                End(shape[end], rises[link, end], door, (end, side) in level)
                for side, (end, door) in enumerate(zip(self._ends(link), placement.doors(i)))
            )
            return route(source, placement.lanes(i), target, obstacles)

        sides = [[(end, side) for side, end in enumerate(self._ends(link))] for link in self._forward]
        level = {sides[i][1] for i in placement.room.landed}
        found, waiting = dict[int, tuple[Points, tuple[bool, bool]]](), list(range(len(sides)))
        # A line that runs level to get round something would be crossed twice by a neighbour that does not.
        while waiting:
            found |= {i: routed(i, level) for i in waiting}
            level |= {side for i in waiting for side, is_level in zip(sides[i], found[i][1]) if is_level}
            waiting = [i for i, own in enumerate(sides) if found[i][1] != tuple(v in level for v in own)]
        lines = [line for line, _ in found.values()]
        for link, depth in zip(self._within, placement.depths):
            door = placement.sides[self._stages.of[self._owner[link.source]]][1] + depth
            lines.append(bracket(*(End(shape[end], rises[link, end], door) for end in self._ends(link))))
        return lines

    def _rises(self, placement: Placement, shape: Mapping[int, Box]) -> dict[tuple[Line, int], float]:
        """The lines on each side of a shape meet it in the order in which they arrive, so no heads merge."""
        sides = defaultdict[tuple[int, bool], list[tuple[tuple[float, float], Line]]](list)
        for i, link in enumerate(self._forward):
            a, b = self._ends(link)
            heights = [shape[a].y, *(y for _, y in placement.lanes(i)), shape[b].y]
            sides[a, True].append(((0, heights[1]), link))
            sides[b, False].append(((0, heights[-2]), link))
        for link, depth in zip(self._within, placement.depths):
            for own, other in ((link.source, link.target), (link.target, link.source)):
                towards = float(np.sign(shape[other].y - shape[own].y))
                sides[own, True].append(((towards, -towards * depth), link))
        rises = {}
        for (end, _), lines in sides.items():
            step = min(BETWEEN_PORTS, PORTS_SPAN * shape[end].height / max(len(lines) - 1, 1))
            for i, (_, link) in enumerate(sorted(lines, key=lambda pair: pair[0])):
                rises[link, end] = (i - (len(lines) - 1) / 2) * step
        return rises


Extra = TypeVar("Extra")


def first_that_fits(choices: Iterable[tuple[Network, Extra]]) -> tuple[Network, Extra]:
    """On a page; or else the narrowest."""
    tried = []
    for choice in choices:
        if choice[0].width <= PAGE_WIDTH:
            return choice
        tried.append(choice)
    return min(tried, key=lambda choice: choice[0].width)
