"""The last step of the likelihood phase: find covers inside covers.

The other moves work on graphs without them, since a cover with free weights includes that case.
"""

from typing import NamedTuple

from ...graph.covers import CoverGraph
from ...model.cuts import Cuts
from ..base import moves
from ..score.scored import Scored, by_score
from .descent import GAIN, Repair
from .proposals import MOST_PARTS, narrow_parts

MOST_REBATE = 25.0  # in chi-square; the prices of nesting can be negative, so its fit must not give up early


class Nesting(NamedTuple):
    cover: int
    size: int
    children: tuple[int, ...]
    absorbed: int | None = None  # a child cover with no noise of its own, which becomes the inner one

    def applies_to(self, graph: CoverGraph) -> bool:
        parent = self.cover if self.absorbed is None else self.absorbed
        taken = {*graph.host, *graph.host.values()}
        return (
            all(v in graph.size and v not in taken for v in (self.cover, parent, *self.children))
            and (parent == self.cover or graph.parents[parent] == {self.cover})
            and all(parent in graph.parents[v] for v in self.children)
            and len(set(graph.children[self.cover]) - {parent, *self.children}) > 1
        )

    def apply(self, graph: CoverGraph) -> CoverGraph:
        if self.absorbed is not None:
            for child in self.children:
                graph = moves.moved(graph, child, self.absorbed, self.cover)
            graph = graph.changed({}, {self.absorbed: 0})
        return graph.nested(self.cover, self.size, self.children)


def nest(repair: Repair, plain: Scored) -> Scored:
    graph, best = plain.graph, plain
    if not (covers := [v for v in graph.latents if graph.size[v] > 1]):
        return best
    cuts = Cuts(plain.estimate)
    for cover in covers:
        children = graph.children[cover]
        options = [
            Nesting(cover, size, part)
            for size in range(1, graph.size[cover])
            for part, loss in narrow_parts(plain.estimate, cuts, cover, size, MOST_PARTS, children)
            if loss < repair.penalty.parameter * (len(part) - size + 1)
        ]
        for child in children:
            if child >= graph.n_measured and graph.size[child] < graph.size[cover]:
                rows = plain.estimate.layout.rows[child]
                if (plain.estimate.noise[rows] < 0.1 * plain.estimate.implied.diagonal()[rows]).all():
                    options.append(Nesting(cover, graph.size[child], tuple(graph.children[child]), child))
        graphs = [option.apply(best.graph) for option in options if option.applies_to(best.graph)]
        fits = [repair.fit(nested, best.estimate, best.score + MOST_REBATE) for nested in graphs]
        best = min(
            (scored for scored in fits if scored.score < best.score - GAIN), key=by_score, default=best
        )
    return best
