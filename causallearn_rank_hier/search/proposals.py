"""Which changes to a fitted graph are worth a fit of their own, and in what order."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ..covers import CoverGraph
from ..model.directions import edge_odds, flat_parts
from ..model.likelihood import Estimate
from ..model.modification import Modifications
from . import moves
from .score import Penalty


class Proposal(NamedTuple):
    promise: float  # a rough guess at the fall in score
    build: Callable[[], CoverGraph]


class Proposer:
    """With `thorough`, changes are proposed even where the score tests give little reason for them."""

    def __init__(self, estimate: Estimate, penalty: Penalty, max_cover_size: int, thorough: bool) -> None:
        self.estimate, self.graph = estimate, estimate.layout.graph
        self.penalty, self.largest, self.thorough = penalty, max_cover_size, thorough
        self.indices = Modifications(estimate)
        self.rooted = cache(self.graph.rooted_at)
        self.price = penalty.edge
        rows = estimate.layout.rows
        scale = np.sqrt(np.maximum(estimate.implied.diagonal(), 1e-300))
        self._correlation = estimate.implied / np.outer(scale, scale)
        self._rows = rows

    def proposals(self) -> list[Proposal]:
        everything = [
            *self._simplifications(),
            *self._new_edges(),
            *self._turns(),
            *self._new_covers(),
            *(proposal for cover in self.graph.latents for proposal in self._divisions(cover)),
        ]
        return sorted(everything, key=lambda proposal: -round(proposal.promise, 3))

    def _at(self, root: int, move: Callable[..., CoverGraph], *args: object) -> Callable[[], CoverGraph]:
        return lambda: move(self.rooted(root), *args)

    def _simplifications(self) -> Iterator[Proposal]:
        graph, size, price = self.graph, self.graph.size, self.price
        limit = price * (12 if self.thorough else 4) + self.penalty.extra_parent + 10
        for a, b in graph.edges:
            loss = self.indices.loss_of_edge(a, b)
            saving = price * size[a] * size[b]
            if loss < limit + 2 * saving:
                yield Proposal(saving - loss, partial(moves.without_edge, graph, a, b))
        for a, b in graph.latent_edges:
            loss = self.indices.loss_of_noise(b)
            larger = max(size[a], size[b])
            if self.thorough or loss < 2 * limit or larger > 1:
                yield Proposal(price - loss, partial(moves.merged, graph, (a, b), larger))
        for v in graph.latents:
            if size[v] > 1:
                yield Proposal(0.0, partial(moves.resized, graph, v, size[v] - 1))
            near = graph.neighbours(v)
            few = len(near) <= 3 or self.thorough and len(near) <= 5 and min(near) >= graph.n_measured
            if few and moves.can_dissolve(graph, v):
                yield Proposal(0.0, partial(moves.dissolved, graph, v))
        for clique in moves.cliques(graph):
            for k in sorted({1, max(size[v] for v in clique)}):
                yield Proposal(0.0, self._at(clique[-1], moves.with_cover_above, clique, k))
        yield from self._unions()

    def _unions(self) -> Iterator[Proposal]:
        """Covers that are really parts of one larger cover."""
        graph, size = self.graph, self.graph.size
        pairs = {tuple(sorted(edge)) for edge in graph.latent_edges}
        for v in graph.size:
            if self.thorough or v < graph.n_measured:
                pairs.update(combinations([u for u in graph.neighbours(v) if u >= graph.n_measured], 2))
        for a, b in sorted(pairs):
            near = sorted({*graph.neighbours(a), *graph.neighbours(b)} - {a, b})
            shared = len(graph.neighbours(a)) + len(graph.neighbours(b)) - 2 * graph.adjacent(a, b) - len(near)
            gain = sum(self.indices.edge(a, v) + self.indices.edge(b, v) for v in near)
            larger = max(size[a], size[b])
            promise = gain + (3 * shared - len(near)) * self.price
            if larger < self.largest and (self.thorough or promise > -self.price or shared):
                yield Proposal(min(promise, gain / 2), self._at(a, moves.merged, (a, b), larger + 1))
            if self.thorough and not graph.adjacent(a, b):
                yield Proposal(-2 * self.price, self._at(a, moves.merged, (a, b), larger))

    def _new_edges(self) -> Iterator[Proposal]:
        """An edge that the score test asks for is added, or takes the place of an old one."""
        graph, size, price = self.graph, self.graph.size, self.price
        least = 1.0 if self.thorough else 3.0
        for a in graph.latents:
            for b in graph.size:
                if a == b or graph.adjacent(a, b):
                    continue
                column = b < graph.n_measured
                gain = self.indices.edge(a, b)
                if not column:
                    gain = max(gain, self.indices.edge(b, a), self.indices.noise(a, b))
                cost = price * size[a] * size[b]
                if graph.parents[b] and column:
                    cost += self.penalty.extra_parent
                if gain > cost * (0.4 if self.thorough else 0.7):
                    yield Proposal(gain - cost, partial(moves.with_edge, graph, a, b))
                    if not column:
                        yield Proposal(gain - cost, self._at(a, moves.with_edge, a, b))
                        yield Proposal(gain - cost, self._at(b, moves.with_edge, a, b))
                for old in graph.neighbours(b):
                    if old < graph.n_measured:
                        continue
                    cost = price * (size[a] - size[old]) * size[b]
                    beside = graph.adjacent(a, old)
                    if gain - cost > least * (1 if beside else 4) or beside and self.thorough:
                        yield Proposal(gain / 2 - cost, partial(self._moved, b, old, a))

    def _moved(self, node: int, old: int, new: int) -> CoverGraph:
        graph = self.graph if node < self.graph.n_measured else self.rooted(old)
        if old in graph.parents[node]:
            return moves.moved(graph, node, old, new)
        return moves.with_edge(moves.without_edge(graph, node, old), node, new)

    def _turns(self) -> Iterator[Proposal]:
        graph = self.graph
        has_loops = any(len(graph.parents[v]) > 1 for v in graph.latents)
        for middle in graph.latents:
            near = [v for v in graph.neighbours(middle) if v >= graph.n_measured]
            for a, b in combinations(near, 2):
                gain = max(self.indices.edge(a, b), self.indices.edge(b, a), self.indices.noise(a, b))
                collider = self._at(middle, moves.separated_by, a, b, middle, True)
                if graph.adjacent(a, b):
                    if self.thorough or self._is_faint(a, b, []):
                        yield Proposal(0.0, collider)
                    if self.thorough or self._is_faint(a, b, [middle]):
                        yield Proposal(0.0, self._at(middle, moves.separated_by, a, b, middle, False))
                elif gain > 3 and not {a, b} <= graph.parents[middle]:
                    yield Proposal(gain / 2 - self.price, collider)
        if has_loops:
            for a, b in graph.latent_edges:
                yield Proposal(-1.0, partial(moves.turned, graph, a, b))
                if self.thorough:
                    yield Proposal(-self.price, partial(self._turned_from, a, b))
                    yield Proposal(-self.price, partial(self._turned_from, b, a))

    def _is_faint(self, a: int, b: int, given: list[int]) -> bool:
        return edge_odds(self.estimate, a, b, given)[0] < 0.05 + 100 / self.estimate.observed.n

    def _turned_from(self, root: int, other: int) -> CoverGraph:
        graph = self.rooted(root)
        return moves.turned(graph, *((root, other) if root in graph.parents[other] else (other, root)))

    def _new_covers(self) -> Iterator[Proposal]:
        """For columns that have no parent yet."""
        loose = [v for v in range(self.graph.n_measured) if not self.graph.parents[v]]
        for pair in combinations(loose, 2):
            gain = self.indices.noise(*pair)
            if gain > 2 * self.price:
                yield Proposal(gain - 2 * self.price, partial(moves.with_cover_above, self.graph, pair, 1))

    def _divisions(self, cover: int) -> Iterator[Proposal]:
        """Neighbours that go together more than `cover` explains: it grows, or some get their own."""
        graph, price = self.graph, self.price
        near, size = graph.neighbours(cover), graph.size[cover]
        total = sum(graph.size[v] for v in near)
        excess = {pair: self.indices.noise(*pair) for pair in combinations(near, 2)}
        gain = max(excess.values(), default=0.0)
        spread = sum(excess.values()) / max(np.sqrt(len(excess)), 1.0)
        if size < self.largest and total > 2 * size + 1:
            cost = price * (total - size)
            if self.thorough or max(gain, spread) > cost / 3:
                yield Proposal(max(gain, spread) - cost, partial(moves.resized, graph, cover, size + 1))
        for v in near:
            if min(size, graph.size[v]) > 1 and (v > cover or v < graph.n_measured):
                smaller = min(size, graph.size[v]) - 1
                yield Proposal(-price, self._at(cover, self._split, cover, (v,), smaller, size))
        if len(near) < 3:
            return
        for part, gain in self._parts(near, excess):
            inside = sum(graph.size[v] for v in part)
            if gain > price * (0.3 if self.thorough else 0.8):
                yield Proposal(gain - price, self._at(cover, self._split, cover, part, size, size))
            if self.thorough and gain > price and size < self.largest and inside > size + 1:
                yield Proposal(gain / 2 - inside * price, self._at(cover, self._split, cover, part, size + 1, size))
        if size > 1:
            flat = flat_parts(self.estimate, cover, near, size - 1)[: 8 if self.thorough else 3]
            lines = flat if size == 2 else flat_parts(self.estimate, cover, near, 1)[:3]
            for (first, one), (second, other) in product(lines, flat):
                if set(first).isdisjoint(second) and (size > 2 or first < second) and one + other < 0.1:
                    unmix = self._at(cover, moves.unmixed, cover, first, second)
                    yield Proposal(-price * 10 * (one + other), unmix)
            for part, spread in flat:
                rest = tuple(v for v in near if v not in part)
                if self.thorough or spread < 0.1:
                    promise = -price * 10 * spread
                    yield Proposal(promise, self._at(cover, self._split, cover, part, size - 1, size))
                    if len(rest) > 1:
                        yield Proposal(promise, self._at(cover, self._split, cover, part, size - 1, size - 1))

    @staticmethod
    def _split(graph: CoverGraph, cover: int, part: tuple[int, ...], size: int, kept: int) -> CoverGraph:
        if graph.parents[cover].isdisjoint(part):
            return moves.split(graph, cover, part, size, kept)
        return moves.split(graph, cover, [v for v in graph.children[cover] if v not in part], kept, size)

    def _parts(
        self, near: list[int], excess: dict[tuple[int, int], float]
    ) -> list[tuple[tuple[int, ...], float]]:
        """Pairs with correlated noise, each grown by the neighbours that go with it most."""
        rising = {pair: gain for pair, gain in excess.items() if self._goes_together(*pair)}
        rising |= {(b, a): gain for (a, b), gain in rising.items()}
        parts: dict[tuple[int, ...], float] = {}
        for seed in sorted((p for p in excess if p in rising), key=lambda p: -excess[p])[: 6 if self.thorough else 3]:
            part, gain = list(seed), excess[seed]
            parts[tuple(sorted(part))] = gain
            while len(part) < len(near) - 2:
                pulls = {v: sum(rising.get((v, u), 0.0) for u in part) for v in near if v not in part}
                best = max(pulls, key=lambda v: pulls[v])
                if pulls[best] < (0.0 if self.thorough else 1.0) * len(part):
                    break
                gain += pulls[best] / len(part) - (pulls[best] < len(part))
                part.append(best)
                parts.setdefault(tuple(sorted(part)), gain)
        return list(parts.items())

    def _goes_together(self, a: int, b: int) -> bool:
        """Whether the data would have the two more alike than the model makes them."""
        first, second = self._rows[a], self._rows[b]
        if len(first) + len(second) > 2 or self.thorough and max(a, b) >= self.graph.n_measured:
            return True
        return bool(self.estimate.products[1][first[0], second[0]] * self._correlation[first[0], second[0]] > 0)

