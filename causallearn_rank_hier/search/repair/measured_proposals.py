"""Which measured edges are worth a fit, beside the changes that keep to the paper's class."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import combinations

from ...graph.covers import CoverGraph
from ..base import moves
from ..base.measured_moves import as_edges, hidden, revealed, with_shared_noise, without_shared_noise
from .proposals import Proposal, Proposer, best_first

MOST_OF_A_KIND = 8  # it bounds the fits from one graph; a thorough look has three times as many


class MeasuredProposer(Proposer):
    measured_edges = True

    def proposals(self) -> list[Proposal]:
        most = MOST_OF_A_KIND * (3 if self.thorough else 1)
        kinds = (self._new_links(), self._leaves_as_causes(), self._hidden_causes(), self._exchanges())
        return best_first(
            [
                *self._fewer_latents(),
                *(proposal for kind in kinds for proposal in best_first(kind)[:most]),
                *super().proposals(),
            ]
        )

    def has_cue(self) -> bool:
        """Whether a latent may be one of its columns, or a measured edge may be worth its price."""
        return any(p.promise > 0 for p in (*self._noiseless_children(), *self._new_links()))

    def _fewer_latents(self) -> Iterator[Proposal]:
        graph = self.graph
        yield from self._noiseless_children()
        for cover in graph.latents:
            if sum(graph.size[v] for v in graph.neighbours(cover)) < 2 * graph.size[cover] + 2:
                yield Proposal(0.0, partial(as_edges, graph, cover))
            own = [v for v in graph.children[cover] if v in graph.leaves]
            if len(own) == 2 and len(graph.latents) > 1:
                yield Proposal(0.0, partial(self._as_shared_noise, *own))

    def _as_shared_noise(self, a: int, b: int) -> CoverGraph:
        """Each of a cover's two columns goes to the other latent whose columns it is most like."""
        graph, cov = self.graph, self.estimate.observed.cov
        measures = {v: [u for u in graph.children[v] if u in graph.leaves - {a, b}] for v in graph.latents}

        def home(column: int) -> list[int]:
            likeness = {v: abs(cov[column, own]).mean().round(10) for v, own in measures.items() if own}
            return [max(likeness, key=likeness.__getitem__)] if likeness else []

        return with_shared_noise(graph.changed({a: home(a), b: home(b)}), a, b)

    def _noiseless_children(self) -> Iterator[Proposal]:
        graph, saved = self.graph, self.penalty.of_latent()
        for latent in (v for v in graph.latents if graph.size[v] == 1):
            columns = (v for v in graph.children[latent] if v < graph.n_measured)
            for loss, column in sorted((round(self.indices.without_noise(v), 3), v) for v in columns)[:2]:
                if loss < self.reach:
                    yield Proposal(saved - loss, partial(revealed, graph, latent, column))

    def _new_links(self) -> Iterator[Proposal]:
        """Shared noise, and edges from leaves. Those from inner columns are proposed like any other."""
        graph, penalty = self.graph, self.penalty
        price = penalty.of_link(graph.n_measured)
        price += 0.0 if graph.has_measured_edges else penalty.price["first_measured_edge"]
        least = price / 2 if self.thorough else price
        for a in range(graph.n_measured):
            for b in (v for v in graph.size if v != a and not graph.adjacent(a, v)):
                if a < b < graph.n_measured and (gain := self.indices.noise(a, b)) > least:
                    yield Proposal(self._net(gain) - price, partial(with_shared_noise, graph, a, b))
                if a in graph.leaves and (gain := self.indices.edge(a, b)) > least:
                    yield Proposal(self._net(gain) - price, partial(moves.with_edge, graph, a, b))

    def _net(self, gain: float) -> float:
        """What is left of a new edge's gain once its faintness is paid for."""
        return gain - self.penalty.of_gain(gain / 2, self.estimate.observed)

    def _leaves_as_causes(self) -> Iterator[Proposal]:
        """A leaf that is less like its latent's other neighbour than it should be may be a second cause."""
        graph = self.graph
        for middle in graph.latents:
            near = graph.neighbours(middle)
            for a, b in combinations(near, 2):
                gain = max(self.indices.noise(a, b), self.indices.edge(b, a), self.indices.edge(a, b))
                is_worth = gain > self.price and not graph.leaves.isdisjoint((a, b))
                if is_worth and (graph.adjacent(a, b) or not self._goes_together(a, b)):
                    collider = self._at(middle, moves.separated_by, a, b, middle, True)
                    yield Proposal(gain / 2 - self.price, collider)

    def _goes_together(self, a: int, b: int) -> bool:
        """Whether the data would have the two more alike than the model makes them."""
        first, second = self.estimate.layout.rows[a], self.estimate.layout.rows[b]
        if len(first) + len(second) > 2 or self.thorough and max(a, b) >= self.graph.n_measured:
            return True
        pair = first[0], second[0]
        return bool(self.estimate.products_through_residual[pair] * self.estimate.implied[pair] > 0)

    def _hidden_causes(self) -> Iterator[Proposal]:
        """Neighbours that go together more than a column explains may see it through noise."""
        graph = self.graph
        for column in graph.causing:
            pairs = list(combinations(graph.neighbours(column), 2))
            gain = max((self.indices.noise(*pair) for pair in pairs), default=0.0)
            if gain > self.price / 2 or any(graph.adjacent(*pair) for pair in pairs):
                yield Proposal(gain - self.price, partial(hidden, graph, column))

    def _exchanges(self) -> Iterator[Proposal]:
        """An edge between two columns for shared noise, and the other way round."""
        graph = self.graph
        for a, b in graph.sharers:
            bare = without_shared_noise(graph, a, b)
            yield Proposal(0.0, partial(moves.with_edge, bare, a, b))
            if a < b:
                yield Proposal(0.0, partial(without_shared_noise, graph, a, b))
        for a, b in graph.inner_edges:
            if max(a, b) < graph.n_measured and graph.parents[a] and len(graph.parents[b]) > 1:
                gain = max(self.indices.noise(a, b), *(self.indices.edge(v, b) for v in graph.parents[a]))
                yield Proposal(gain - self.price, partial(with_shared_noise, graph, a, b))
                # To imitate shared noise, the edge needs another that cancels what it passes on.
                if cancelling := [(v, b) for v in graph.parents[a] & graph.parents[b]]:
                    yield Proposal(self.price, partial(with_shared_noise, graph.without(cancelling), a, b))
