"""What a further rank constraint would cost a fitted graph, known without another fit."""

from collections.abc import Iterable, Sequence
from math import inf, log

from scipy.linalg.lapack import dsygv

from ..support.matrices import block
from .likelihood import Estimate

Side = int  # a set of measured variables, with one bit for each


class Cuts:
    """A graph in which `k` latents separate two sides fits no better than rank `k` between them does."""

    def __init__(self, estimate: Estimate) -> None:
        self._graph, p = estimate.layout.graph, estimate.layout.n_measured
        self._n, self._all = estimate.observed.n, (1 << p) - 1
        self._precision = estimate.whitener.T @ estimate.whitener
        self._cov = estimate.fitted
        self._odds: dict[Side, list[float]] = {}
        self.beyond = self._sides_of_bridges(estimate)

    def _sides_of_bridges(self, estimate: Estimate) -> dict[tuple[int, int], Side]:
        """All on the side of `b`, for each edge `(a, b)` into a tree or out of one."""
        graph, rows = self._graph, estimate.layout.rows
        near = {v: set(graph.neighbours(v)) for v in graph.size}
        for a, b in graph.sharers:
            near[a].add(b)
        side = {v: sum(1 << row for row in rows[v]) if v < graph.n_measured else 0 for v in near}
        beyond, ends = {}, [v for v in near if len(near[v]) == 1]
        for end in ends:
            for stem in near[end]:
                beyond[stem, end], beyond[end, stem] = side[end], self._all ^ side[end]
                side[stem] |= side[end]
                near[stem].remove(end)
                if len(near[stem]) == 1:
                    ends.append(stem)
        return beyond

    def branches(self, cover: int, among: Iterable[int] | None = None) -> list[Side]:
        """The sides that the cover alone separates from all others."""
        parents = self._graph.parents[cover]
        return [
            self.beyond[cover, v]
            for v in (self._graph.neighbours(cover) if among is None else among)
            if (cover, v) in self.beyond and not (len(parents) > 1 and v in parents)
        ]

    def loss(self, side: Side, rank: int) -> float:
        """The rise in chi-square if the side had at most this rank against the rest."""
        side = min(side, self._all ^ side, key=int.bit_count)
        if side.bit_count() <= rank:
            return 0.0
        if side not in self._odds:
            rows = [row for row in range(side.bit_length()) if side >> row & 1]
            own, precision = (block(m, rows, rows) for m in (self._cov, self._precision))
            inflations, _, failed = dsygv(own, precision, itype=2, jobz="N")
            self._odds[side] = [] if failed else [log(max(x, 1.0)) for x in inflations.tolist()]
        return round(self._n * sum(self._odds[side][:-rank]), 4)

    def loss_below(self, branches: Sequence[Side], size: int, enough: float = inf) -> float:
        """The least that it costs to hang these branches on one cover: any set of them then has its rank."""
        most = 0.0
        for some in (branches[::2], [*branches[::4], *branches[1::4]], branches[1::2], branches):
            if (most := max(most, self.loss(sum(some), size))) > enough:
                break
        return most
