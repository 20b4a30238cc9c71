"""Which changes to a fitted graph are worth a fit of their own, and in what order.

A fit takes as long as dozens of score tests, Wald tests or cuts, so these say first what a change would do.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache, cached_property, partial
from itertools import combinations, product
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from ...graph.covers import CoverGraph
from ...graph.extension import Edge
from ...model.cuts import Cuts
from ...model.directions import edge_odds, flat_parts
from ...model.likelihood import Estimate
from ...model.modification import Modifications
from ..base import moves
from ..score.penalty import Penalty
from ..score.shape import shape, thin_parts

# These only bound the work: the most of each kind from one graph. A thorough look has three times as many.
MOST_EDGES, MOST_TRANSFERS, MOST_DIVISIONS, MOST_PARTS = 8, 6, 8, 3
MOST_FLATS = 12  # a faint member's direction is noisy, so many sets of neighbours seem not to see it
FEW_CHILDREN = 8  # of a cover, for every set of them to be tested
MOST_CHILDREN = 40  # for any to be. Only wide data have more, and their tree has done it

MOST_SAVED = 4  # parameters' prices; a cover that goes takes an edge and its own price with it
UNLIKE = 10  # one child bears at least about this fraction of what merging two covers would lose
OFFSET = 8  # times a new parent's gain, beside twice the reach: a larger loss is never made up for

Part = tuple[int, ...]


class Proposal(NamedTuple):
    promise: float  # a guess at the fall in score
    build: Callable[[], CoverGraph]
    rise: float = -inf  # in chi-square, at best


def best_first(proposals: Iterable[Proposal]) -> list[Proposal]:
    return sorted(proposals, key=lambda proposal: -round(proposal.promise, 3))


def narrow_parts(
    estimate: Estimate, cuts: Cuts, cover: int, size: int, count: int, among: list[int] | None = None
) -> list[tuple[Part, float]]:
    """The likeliest sets of neighbours that see just `size` members, each with what that would lose."""
    near = estimate.layout.graph.neighbours(cover) if among is None else among
    parts = flat_parts(estimate, cover, near, size)[:count]
    return [(part, cuts.loss_below(cuts.branches(cover, part), size)) for part, _ in parts]


class Proposer:
    """A change may make the score worse by `room` at most, apart from the thin and faint parts that it mends.

    With `thorough`, the lists are longer, and changes are proposed whose effect no test foretells.
    """

    def __init__(
        self, estimate: Estimate, penalty: Penalty, max_cover_size: int, thorough: bool, room: float = 0.0
    ) -> None:
        self.estimate, self.graph = estimate, estimate.layout.graph
        self.penalty, self.largest, self.thorough, self.room = penalty, max_cover_size, thorough, room
        self.indices = Modifications(estimate)
        self.rooted = cache(self.graph.rooted_at)
        self.price, self.n = penalty.parameter, estimate.observed.n
        self.reach = room + MOST_SAVED * self.price  # the largest loss that a simpler graph can make up for
        is_first = not shape(self.graph)["extra_member"]
        self._price_of_member = penalty.price["extra_member"] + penalty.price["first_extra_member"] * is_first
        self.many = 3 if thorough else 1

    @cached_property
    def cuts(self) -> Cuts:
        return Cuts(self.estimate)

    def proposals(self) -> list[Proposal]:
        divisions = (proposal for cover in self.graph.latents for proposal in self._divisions(cover))
        return best_first(
            [
                *(p for p in self._simplifications() if p.rise < self.reach),
                *self._turns(),
                *self._likeliest(self._unions(), MOST_EDGES),
                *self._likeliest(self._new_edges(), MOST_EDGES),
                *self._likeliest(self._transfers(), MOST_TRANSFERS),
                *self._likeliest(divisions, MOST_DIVISIONS),
            ]
        )

    def _likeliest(self, proposals: Iterable[Proposal], count: int) -> list[Proposal]:
        return best_first(p for p in proposals if p.promise > -self.room)[: count * self.many]

    def _at(self, root: int, move: Callable[..., CoverGraph], *args: object) -> Callable[[], CoverGraph]:
        return lambda: move(self.rooted(root), *args)

    def _simplifications(self) -> Iterator[Proposal]:
        graph, size, cuts = self.graph, self.graph.size, self.cuts

        def saving(loss: float, build: Callable[[], CoverGraph]) -> Proposal:
            return Proposal(2 * self.price - loss, build, loss)

        for a, b in graph.edges:
            if len(graph.parents[b]) > 1 or self._is_faint(a, b, []):
                yield saving(self.indices.removal(a, b), partial(moves.without_edge, graph, a, b))
        for a, b in graph.latent_edges:
            merge = partial(moves.merged, graph, (a, b), max(size[a], size[b]))
            yield saving(self._losses_of_merging[a, b], merge)
        for v in graph.latents:
            if size[v] > 1:
                loss = cuts.loss_below(cuts.branches(v), size[v] - 1, self.reach)
                yield saving(loss, partial(moves.resized, graph, v, size[v] - 1))
            near = graph.neighbours(v)
            few = len(near) <= 3 or self.thorough and len(near) <= 5 and min(near) >= graph.n_measured
            if few and moves.can_dissolve(graph, v):
                yield Proposal(0.0, partial(moves.dissolved, graph, v))
        for clique in moves.cliques(graph):
            # A latent above just three is the same model as their triangle, and only leads on to others.
            for k in sorted({1, max(size[v] for v in clique)}) if self.thorough or len(clique) > 3 else ():
                yield Proposal(0.0, self._at(clique[-1], moves.with_cover_above, clique, k))
            yield from self._hubs(clique)

    def _hubs(self, clique: tuple[int, ...]) -> Iterator[Proposal]:
        """A corner of a triangle can stand in for a latent above all three and one of its neighbours."""
        graph = self.graph
        if len(clique) == 3 and not any(map(graph.is_column, clique)):
            near = {u for v in clique for u in graph.neighbours(v) if not graph.is_column(u)}
            for fourth in sorted(near.difference(clique)):
                yield Proposal(0.0, self._at(clique[-1], moves.with_cover_above, (*clique, fourth), 1))

    @cached_property
    def _losses_of_merging(self) -> dict[Edge, float]:
        size, losses = self.graph.size, {}
        for a, b in self.graph.latent_edges:
            branches = [*self._branches_but(a, [b]), *self._branches_but(b, [a])]
            larger = max(size[a], size[b])
            losses[a, b] = losses[b, a] = self.cuts.loss_below(branches, larger, UNLIKE * self.reach)
        return losses

    def _branches_but(self, cover: int, others: Collection[int]) -> list[int]:
        return self.cuts.branches(cover, [v for v in self.graph.neighbours(cover) if v not in others])

    def _unions(self) -> Iterator[Proposal]:
        """Covers that are really parts of one larger cover."""
        graph, size = self.graph, self.graph.size
        pairs = {tuple(sorted(edge)) for edge in graph.latent_edges}
        for v in graph.size:
            if self.thorough or v < graph.n_measured:
                pairs.update(combinations([u for u in graph.neighbours(v) if u >= graph.n_measured], 2))
        for a, b in sorted(pairs):
            if (larger := max(size[a], size[b])) >= self.largest:
                continue
            first, second = set(graph.neighbours(a)) - {b}, set(graph.neighbours(b)) - {a}
            gain = sum(self.indices.edge(a, v) + self.indices.edge(b, v) for v in sorted(first | second))
            saved = (3 * len(first & second) - len(first | second) + 2) * self.price - self._price_of_member
            yield Proposal(min(gain + saved, gain / 2), self._at(a, moves.merged, (a, b), larger + 1), -gain)

    @cached_property
    def _absent_edges(self) -> list[tuple[int, int, float]]:
        """Each with what the score tests say it would gain."""
        graph, edge, noise = self.graph, self.indices.edge, self.indices.noise
        leaves, parents = graph.leaves, graph.parents
        return [
            (a, b, edge(a, b) if b in leaves else max(edge(a, b), edge(b, a), noise(a, b)))
            for a in graph.inner
            for b in graph.size
            if a != b and a not in parents[b] and b not in parents[a]
        ]

    def _new_edges(self) -> Iterator[Proposal]:
        graph = self.graph
        for a, b, gain in self._absent_edges:
            if gain < self.price / 2:
                continue
            cost = self.price * graph.size[a] * graph.size[b] + self.penalty.of_gain(
                gain, self.estimate.observed
            )
            if b in graph.leaves:
                cost += self.penalty.price["extra_parent"] * bool(graph.parents[b])
            else:  # other members of the class give other v-structures
                cost += self.penalty.price["loop"] * (graph.n_parts == 1)
                yield Proposal(gain - cost, self._at(a, moves.with_edge, a, b), -gain)
                yield Proposal(gain - cost, self._at(b, moves.with_edge, a, b), -gain)
            yield Proposal(gain - cost, partial(moves.with_edge, graph, a, b), -gain)

    def _transfers(self) -> Iterator[Proposal]:
        """A child, or a whole branch, goes from one cover to another."""
        graph, size = self.graph, self.graph.size
        near = {v: [u for u in graph.neighbours(v) if u not in graph.leaves] for v in graph.size}
        for new, node, gain in self._absent_edges:
            for old in near[node]:
                # Without a cue, only a cover that is much like the old one could take its place.
                if gain < self.price and not (
                    new in near[old] and self._losses_of_merging.get((old, new), 0) < UNLIKE * self.reach
                ):
                    continue
                cost = self.price * (size[new] - size[old]) * size[node]
                loss = self._loss_of_moving(node, old, new, 2 * self.reach + OFFSET * gain)
                if loss is None and gain < self.price:
                    continue
                # What the new parent would gain beside the old one may all go to offset the loss.
                rise = loss - 2 * sqrt(loss * gain) if loss and loss > gain else -gain
                guess = max(rise, (loss or gain / 2) - gain)
                if -rise - cost > -self.room:
                    promise = max(-guess - cost, 0.01 - self.room)
                    yield Proposal(promise, partial(self._moved, node, old, new), rise)

    def _loss_of_moving(self, node: int, old: int, new: int, enough: float) -> float | None:
        """None on a loop."""
        cuts, size = self.cuts, self.graph.size
        if (side := cuts.beyond.get((old, node))) is None:
            return None
        # The node and any of its new siblings then meet the rest in the new cover alone.
        siblings = [branch for branch in cuts.branches(new) if not branch & side]
        loss = cuts.loss_below([side, *siblings], size[new], enough)
        for step in self.graph.neighbours(new):
            if size[step] < size[new] and cuts.beyond.get((new, step), 0) & side:
                loss = max(loss, cuts.loss(cuts.beyond[step, new] | side, size[step]))
        return loss

    def _moved(self, node: int, old: int, new: int) -> CoverGraph:
        graph = self.graph if node in self.graph.leaves else self.rooted(old)
        if old in graph.parents[node]:
            return moves.moved(graph, node, old, new)
        return moves.with_edge(moves.without_edge(graph, node, old), node, new)

    def _turns(self) -> Iterator[Proposal]:
        graph = self.graph
        for middle in graph.inner:
            near = [v for v in graph.neighbours(middle) if v not in graph.leaves]
            for a, b in combinations(near, 2):
                gain = max(self.indices.edge(a, b), self.indices.edge(b, a), self.indices.noise(a, b))
                collider = self._at(middle, moves.separated_by, a, b, middle, True)
                if graph.adjacent(a, b):
                    if self._is_faint(a, b, []):
                        yield Proposal(0.0, collider)
                    if self._is_faint(a, b, [middle]):
                        yield Proposal(0.0, self._at(middle, moves.separated_by, a, b, middle, False))
                elif gain > self.price and not {a, b} <= graph.parents[middle]:
                    yield Proposal(gain / 2 - self.price, collider)
                elif {a, b} <= graph.parents[middle]:
                    # Two paths that cancel make a triangle look like this, and only its weights tell.
                    yield Proposal(0.0, partial(moves.with_edge, graph, a, b), -gain)
        if self.thorough and any(len(graph.parents[v]) > 1 for v in graph.inner):
            for a, b in graph.inner_edges:
                yield Proposal(-1.0, partial(moves.turned, graph, a, b))

    def _is_faint(self, a: int, b: int, given: list[int]) -> bool:
        return edge_odds(self.estimate, a, b, given)[0] < 10 * self.reach / self.n

    def _divisions(self, cover: int) -> Iterator[Proposal]:
        """Neighbours that go together more than `cover` explains: it grows, or some get their own."""
        graph, price = self.graph, self.price
        near, size = graph.neighbours(cover), graph.size[cover]
        total = sum(graph.size[v] for v in near)
        excess = [self.indices.noise(*pair) for pair in combinations(near, 2)]
        if size < self.largest and total > 2 * size + 1:
            gain = max(*excess, sum(excess) / sqrt(len(excess))) if excess else 0.0
            cost = price * (total - size) + self._price_of_member
            yield Proposal(gain - cost, partial(moves.resized, graph, cover, size + 1), -sum(excess))
        for v in near:
            if min(size, graph.size[v]) > 1 and (v > cover or v < graph.n_measured):
                smaller = min(size, graph.size[v]) - 1
                loss = self.cuts.loss(self.cuts.beyond.get((cover, v), 0), smaller)
                yield Proposal(-loss, self._at(cover, self._split, cover, (v,), smaller, size), loss)
        cost = self.penalty.of_twin(size)
        if total < 2 * size + 4:  # one of the two would lack a neighbour
            is_first = not thin_parts(graph)["missing_neighbour"]
            cost += (
                self.penalty.price["missing_neighbour"]
                + self.penalty.price["first_missing_neighbour"] * is_first
            )
        if len(near) > 3 and sum(excess) > cost - self.room:
            for part, gain in self._parts(cover, cost - self.room):
                yield Proposal(gain - cost, partial(moves.split, graph, cover, part, size, size), -gain)
        if size > 1 and len(near) > 2:
            yield from self._narrowings(cover)

    def _narrowings(self, cover: int) -> Iterator[Proposal]:
        """Some neighbours see fewer members than the cover has."""
        size, price = self.graph.size[cover], self.price
        flat = narrow_parts(self.estimate, self.cuts, cover, size - 1, MOST_FLATS)
        lines = flat if size == 2 else narrow_parts(self.estimate, self.cuts, cover, 1, MOST_PARTS)
        for (first, one), (second, other) in product(lines, flat):
            if set(first).isdisjoint(second) and (size > 2 or first < second):
                unmix = self._at(cover, moves.unmixed, cover, first, second)
                promise = price * (len(first) + len(second) - 5) - one - other
                yield Proposal(promise, unmix, one + other)
        for part, loss in lines if size > 2 else ():
            rest = self._branches_but(cover, part)
            loss += self.cuts.loss_below(rest, size - 1, self.reach)
            narrow = self._at(cover, self._split, cover, part, 1, size - 1)
            yield Proposal(price * (2 * len(part) + len(rest) - 4) - loss, narrow, loss)
        for part, loss in flat:
            gain = sum(self.indices.noise(*pair) for pair in combinations(part, 2))
            promise = price * (len(part) - 3) + gain - loss
            yield Proposal(promise, self._at(cover, self._split, cover, part, size - 1, size), loss - gain)
            rest = self._branches_but(cover, part)
            if len(self.graph.neighbours(cover)) > len(part) + 1 and loss < self.reach:
                loss += self.cuts.loss_below(rest, size - 1, self.reach)
                chain = self._at(cover, self._split, cover, part, size - 1, size - 1)
                yield Proposal(price * (len(part) + len(rest) - 3) - loss, chain, loss)

    @staticmethod
    def _split(graph: CoverGraph, cover: int, part: Part, size: int, kept: int) -> CoverGraph:
        if graph.parents[cover].isdisjoint(part):
            return moves.split(graph, cover, part, size, kept)
        return moves.split(graph, cover, [v for v in graph.children[cover] if v not in part], kept, size)

    def _parts(self, cover: int, needed: float) -> list[tuple[Part, float]]:
        """Sets of children that would gain from a cover of their own. Among many, the best pairs grow."""
        children = self.graph.children[cover]
        if len(children) > MOST_CHILDREN:
            return []
        largest = min(len(children), len(self.graph.neighbours(cover)) - 2)
        gains: dict[Part, float] = {}
        sizes = range(2, largest + 1) if len(children) <= FEW_CHILDREN else (2, largest)
        parts = [part for count in sizes for part in combinations(children, count)]
        while parts := sorted({part for part in parts if part not in gains and len(part) <= largest}):
            flags = np.array([[v in part for v in children] for part in parts], float)
            gains |= zip(parts, self.indices.splits(cover, children, flags).tolist())
            best = sorted((part for part in parts if len(part) < largest), key=lambda part: -gains[part])
            # A set gains at most in proportion to its pairs, if its best part is typical of it.
            best = [
                part
                for part in best[:MOST_PARTS]
                if gains[part] * (largest / (len(part) - 1)) ** 2 > 2 * needed
            ]
            parts = [tuple(sorted({*part, v})) for part in best for v in children]
        return sorted(gains.items(), key=lambda item: -item[1])[: MOST_PARTS * self.many]
