"""Which changes to a fitted graph are worth a fit of their own, and in what order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property, partial
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ...covers import CoverGraph
from ...model.directions import edge_odds, flat_parts
from ...model.likelihood import Estimate
from ...model.modification import Modifications
from . import moves
from .score import Penalty


class Proposal(NamedTuple):
    promise: float  # a rough guess at the fall in score
    build: Callable[[], CoverGraph]


def best_first(proposals: Iterable[Proposal]) -> list[Proposal]:
    return sorted(proposals, key=lambda proposal: -round(proposal.promise, 3))


def unmixings(estimate: Estimate) -> Iterator[CoverGraph]:
    """For each cover of size two, the likeliest way in which it is two latents with shared children."""
    graph = estimate.layout.graph
    most = 400 * np.exp(estimate.observed.typical_log_noise) / estimate.observed.n
    for cover in (v for v in graph.latents if graph.size[v] == 2):
        near = graph.neighbours(cover)
        lines = [line for line in flat_parts(estimate, cover, near, 1)[:6] if line[1] < most]
        pairs = [(a, b) for (a, _), (b, _) in combinations(lines, 2) if set(a).isdisjoint(b)]
        if pairs:
            yield moves.unmixed(graph.rooted_at(cover), cover, *pairs[0])


class Proposer:
    """With `thorough`, changes are proposed even where the score tests give little reason for them."""

    measured_edges = False

    def __init__(self, estimate: Estimate, penalty: Penalty, max_cover_size: int, thorough: bool) -> None:
        self.estimate, self.graph = estimate, estimate.layout.graph
        self.penalty, self.largest, self.thorough = penalty, max_cover_size, thorough
        self.indices = Modifications(estimate, self.measured_edges)
        self.rooted = cache(self.graph.rooted_at)
        self.price = penalty.parameter * 0.75
        self.reach = 60.0 if thorough else 25.0  # the largest guess at a loss that is worth checking
        self.n, rows = estimate.observed.n, estimate.layout.rows
        scale = np.sqrt(np.maximum(estimate.implied.diagonal(), 1e-300))
        self._correlation = estimate.implied / np.outer(scale, scale)
        self._rows = rows

    def proposals(self) -> list[Proposal]:
        many = 3 if self.thorough else 1
        divisions = (proposal for cover in self.graph.latents for proposal in self._divisions(cover))
        return best_first(
            [
                *self._simplifications(),
                *self._turns(),
                *best_first(self._new_edges())[: 12 * many],
                *best_first(self._transfers())[: 8 * many],
                *best_first(self._new_covers())[:3],
                *best_first(divisions)[: 10 * many],
            ]
        )

    def _at(self, root: int, move: Callable[..., CoverGraph], *args: object) -> Callable[[], CoverGraph]:
        return lambda: move(self.rooted(root), *args)

    def _simplifications(self) -> Iterator[Proposal]:
        graph, size, price = self.graph, self.graph.size, self.price
        for a, b in graph.edges:
            if len(graph.parents[b]) > 1 or self._is_faint(a, b, []):
                yield Proposal(0.0, partial(moves.without_edge, graph, a, b))
        plain, noise = self.estimate.products[0], self.estimate.noise
        for a, b in graph.latent_edges:
            # The share of the child's own noise that the data can see tells what merging would lose.
            loss = self.n * max(noise[row] * plain[row, row] for row in self._rows[b]) ** 2 / 20
            larger = max(size[a], size[b])
            if loss < self.reach * larger**2 or size[a] != size[b]:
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
            shared = (
                len(graph.neighbours(a)) + len(graph.neighbours(b)) - 2 * graph.adjacent(a, b) - len(near)
            )
            gain = sum(self.indices.edge(a, v) + self.indices.edge(b, v) for v in near)
            larger = max(size[a], size[b])
            promise = gain + (3 * shared - len(near)) * self.price
            if larger < self.largest and (self.thorough or promise > -self.price or shared):
                yield Proposal(min(promise, gain / 2), self._at(a, moves.merged, (a, b), larger + 1))

    @cached_property
    def _absent_edges(self) -> list[tuple[int, int, float]]:
        """Each with what the score tests say it would gain."""
        graph, edge, noise = self.graph, self.indices.edge, self.indices.noise
        return [
            (a, b, edge(a, b) if b in graph.leaves else max(edge(a, b), edge(b, a), noise(a, b)))
            for a in graph.inner
            for b in graph.size
            if a != b and not graph.adjacent(a, b)
        ]

    def _new_edges(self) -> Iterator[Proposal]:
        graph = self.graph
        for a, b, gain in self._absent_edges:
            cost = self.price * graph.size[a] * graph.size[b]
            if b in graph.leaves and graph.parents[b]:
                cost += self.penalty.extra_parent
            if gain > cost * (0.4 if self.thorough else 0.7):
                yield Proposal(gain - cost, partial(moves.with_edge, graph, a, b))
                if b not in graph.leaves:  # other members of the class give other v-structures
                    yield Proposal(gain - cost, self._at(a, moves.with_edge, a, b))
                    yield Proposal(gain - cost, self._at(b, moves.with_edge, a, b))

    def _transfers(self) -> Iterator[Proposal]:
        """A child, or a whole branch, goes from one cover to another."""
        graph, size = self.graph, self.graph.size
        for new, node, gain in self._absent_edges:
            loss, is_cover = self.indices.switch(new, node), node not in graph.leaves
            if is_cover:
                loss = max(loss, self.indices.switch(node, new))
            if len(graph.parents[node]) > 1 or is_cover and len(graph.parents[new]) > 1:
                loss = 10 - gain  # the guess assumes that the new parent replaces all the others
            if loss / 2 > self.reach + gain:
                continue
            for old in (v for v in graph.neighbours(node) if v not in graph.leaves):
                cost = self.price * (size[new] - size[old]) * size[node]
                if gain - cost > 6 or graph.adjacent(new, old) and loss / 2 + cost < self.reach:
                    yield Proposal(
                        min(gain / 2, gain - loss / 2) - cost, partial(self._moved, node, old, new)
                    )

    def _moved(self, node: int, old: int, new: int) -> CoverGraph:
        graph = self.graph if node in self.graph.leaves else self.rooted(old)
        if old in graph.parents[node]:
            return moves.moved(graph, node, old, new)
        return moves.with_edge(moves.without_edge(graph, node, old), node, new)

    def _turns(self) -> Iterator[Proposal]:
        graph = self.graph
        has_loops = any(len(graph.parents[v]) > 1 for v in graph.inner)
        for middle in graph.inner:
            near = [v for v in graph.neighbours(middle) if v not in graph.leaves]
            for a, b in combinations(near, 2):
                gain = max(self.indices.edge(a, b), self.indices.edge(b, a), self.indices.noise(a, b))
                collider = self._at(middle, moves.separated_by, a, b, middle, True)
                if graph.adjacent(a, b):
                    if self.thorough or self._is_faint(a, b, []):
                        yield Proposal(0.0, collider)
                    if self.thorough or self._is_faint(a, b, [middle]):
                        yield Proposal(0.0, self._at(middle, moves.separated_by, a, b, middle, False))
                elif gain > 8 and not {a, b} <= graph.parents[middle]:
                    yield Proposal(gain / 2 - self.price, collider)
        if has_loops:
            for a, b in graph.inner_edges:
                yield Proposal(-1.0, partial(moves.turned, graph, a, b))

    def _is_faint(self, a: int, b: int, given: list[int]) -> bool:
        return edge_odds(self.estimate, a, b, given)[0] < 10 * self.reach / self.n

    def _new_covers(self) -> Iterator[Proposal]:
        """For columns that have no parent yet."""
        loose = [v for v in range(self.graph.n_measured) if not self.graph.neighbours(v)]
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
            if gain > price * (0.3 if self.thorough else 0.8):
                yield Proposal(gain - price, self._at(cover, self._split, cover, part, size, size))
        if size > 1:
            flat = flat_parts(self.estimate, cover, near, size - 1)[: 8 if self.thorough else 3]
            most = 10 * self.reach * np.exp(self.estimate.observed.typical_log_noise) / self.n
            lines = flat if size == 2 else flat_parts(self.estimate, cover, near, 1)[:3]
            for (first, one), (second, other) in product(lines, flat):
                if set(first).isdisjoint(second) and (size > 2 or first < second) and one + other < 2 * most:
                    unmix = self._at(cover, moves.unmixed, cover, first, second)
                    yield Proposal(-price * 10 * (one + other), unmix)
            for part, spread in flat:
                rest = tuple(v for v in near if v not in part)
                if spread < most:
                    promise = -price * 10 * spread
                    yield Proposal(promise, self._at(cover, self._split, cover, part, size - 1, size))
                    if len(rest) > 1 and not self.thorough:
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
        for seed in sorted((p for p in excess if p in rising), key=lambda p: -excess[p])[
            : 6 if self.thorough else 3
        ]:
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
        return bool(
            self.estimate.products[1][first[0], second[0]] * self._correlation[first[0], second[0]] > 0
        )
