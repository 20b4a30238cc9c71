"""Which measured edges are worth a fit, beside the changes that keep to the paper's class."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ..base import moves
from ..base.measured_moves import revealed, with_shared_noise, without_shared_noise
from .proposals import Proposal, Proposer, best_first

MOST_OF_A_KIND = 8  # it bounds the fits from one graph; a thorough look has three times as many


class MeasuredProposer(Proposer):
    measured_edges = True

    def proposals(self) -> list[Proposal]:
        most = MOST_OF_A_KIND * (3 if self.thorough else 1)
        links, exchanges = best_first(self._new_links())[:most], best_first(self._exchanges())[:most]
        return best_first([*self._noiseless_children(), *links, *exchanges, *super().proposals()])

    def has_cue(self) -> bool:
        """Whether a latent may be one of its columns, or a measured edge may be worth its price."""
        return any(p.promise > 0 for p in (*self._noiseless_children(), *self._new_links()))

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
