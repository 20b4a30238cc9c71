"""Score tests: how chi-square would change if the model had one more parameter."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dgesv, dpotrf, dtrtri

from ..graph.extension import Edge
from ..support.matrices import Floats, Indices, block, identity, upper_entries
from .likelihood import Estimate, information

MOST_TESTED = 1600  # all pairs of 40 variables; it bounds the work beyond that


class NewEdge(NamedTuple):
    gain: float  # in discrepancy
    size: float  # standardised
    edge: Edge
    is_shared: bool


class ScoreTests:
    """New parameters are given by their two `Estimate.directions`."""

    def __init__(self, estimate: Estimate) -> None:
        self._estimate = estimate
        for ridge in (1e-9, 1e-6, 1e-3, 1.0):  # scale and rotation make the information singular
            padding = np.diag(ridge * (estimate.information.diagonal() + 1e-5))
            root, failed = dpotrf(estimate.information + padding, lower=1)
            if not failed:
                break
        self._whitener = dtrtri(root, lower=1)[0]
        self._unspent = self._whitener @ estimate.slope

    def efficient(self, u: Indices, v: Indices) -> tuple[Floats, Floats, Floats]:
        """Slope, curvature and gain in discrepancy of new parameters, once the old ones have adjusted."""
        plain, through_residual = self._estimate.products, self._estimate.products_through_residual
        own = plain[u, u] * plain[v, v] + plain[u, v] ** 2
        shared = self._whitener @ information(plain, *self._estimate.pairs, u, v)
        curvature = own - np.einsum("ij,ij->j", shared, shared)
        slope = through_residual[u, v] - self._unspent @ shared
        return slope, curvature, slope**2 / np.where(curvature > 1e-7 * own + 1e-100, curvature, np.inf)

    def of_edges(self, edges: ArrayLike, is_shared: bool, most: int = MOST_TESTED) -> list[NewEdge]:
        """Of the `most` promising among these pairs of nodes, each of which is one variable."""
        estimate, rows = self._estimate, self._estimate.layout.rows
        nodes = np.repeat(list(rows), list(map(len, rows.values())))
        first, second = np.searchsorted(nodes, np.array(edges, np.intp).reshape(-1, 2)).T
        shift = 0 if is_shared else len(nodes)
        second, first = self._likeliest(second, first + shift, most)
        slope, curvature, gain = self.efficient(second, first)
        first, noise, variance = first - shift, estimate.noise, estimate.implied.diagonal() + 1e-300
        unit = np.sqrt(noise[first] * noise[second] if is_shared else variance[second] / variance[first])
        size = np.abs(slope) * (gain > 0) / np.maximum(curvature * unit, 1e-300)
        ends = zip(nodes[first].tolist(), nodes[second].tolist())
        return [
            NewEdge(*own, is_shared)
            for own in zip(gain.round(12).tolist(), size.clip(0, 1e9).round(8).tolist(), ends)
        ]

    def _likeliest(self, u: Indices, v: Indices, count: int) -> tuple[Indices, Indices]:
        """Those that would gain most if the old parameters stayed as they are, which is quick to tell."""
        if len(u) <= count:
            return u, v
        plain, through_residual = self._estimate.products, self._estimate.products_through_residual
        gains = through_residual[u, v] ** 2 / (plain[u, u] * plain[v, v] + plain[u, v] ** 2 + 1e-300)
        kept = np.argsort(-gains.round(12), kind="stable")[:count]
        return u[kept], v[kept]

    @cached_property
    def _errors(self) -> Floats:
        """A root of the parameters' covariance in one row, with scale and rotation held fixed."""
        return self._whitener.T @ (self._whitener @ (self._estimate.information @ self._whitener.T))

    def without(self, parameters: list[int]) -> float:
        """Wald's guess at the rise in chi-square if these weights are zero."""
        errors, values = self._errors[parameters], self._estimate.weights[parameters]
        spread = errors @ errors.T + 1e-12 * identity(len(values))
        return round(float(self._estimate.observed.n * values @ dgesv(spread, values)[2]), 4)

    def splits(self, cover: int, children: list[int], parts: Floats) -> Floats:
        """The fall in chi-square if some children get a copy of the cover, with noise, as their parent.

        `parts` has a row of flags over the children for each such set.
        """
        estimate, rows = self._estimate, self._estimate.layout.rows
        below = [row for v in children for row in rows[v]]
        flags = np.repeat(parts, [len(rows[v]) for v in children], axis=1)
        # The new noise reaches the data as the children's own does, times their weights.
        paths = flags[:, None, :] * block(estimate.system, below, rows[cover]).T
        plain, through_residual = estimate.products, estimate.products_through_residual
        seen = paths @ plain[below]
        among = seen[:, :, below] @ paths.transpose(0, 2, 1)
        pulls = paths @ block(through_residual, below, below) @ paths.transpose(0, 2, 1)
        (i, j), (u, v) = upper_entries(len(rows[cover])), estimate.pairs
        first, second = seen[:, :, u], seen[:, :, v]
        shared = (first[:, i] * second[:, j] + first[:, j] * second[:, i]) @ self._whitener.T
        own = among[:, i][:, :, i] * among[:, j][:, :, j] + among[:, i][:, :, j] * among[:, j][:, :, i]
        curvature = (
            own * (1 + 1e-7 * identity(len(i)))
            - shared @ shared.transpose(0, 2, 1)
            + 1e-30 * identity(len(i))
        )
        slope = pulls[:, i, j] - shared @ self._unspent
        step = np.linalg.solve(curvature, slope[:, :, None])[:, :, 0]
        is_variance = (step[:, i == j] > 0).any(axis=1)
        return (estimate.observed.n * (slope * step).sum(axis=1) * is_variance).round(4)

    def without_noise(self, column: int) -> float:
        """Wald's guess at the rise in chi-square if the column has no noise."""
        estimate = self._estimate
        spare = (
            estimate.noise[column]
            - estimate.observed.error_variance[column]
            - 2 * estimate.observed.floor[column]
        )
        return float(max(spare, 0.0) / self.error_of_noise(column)) ** 2

    def error_of_noise(self, column: int) -> float:
        """The standard error of the column's noise variance."""
        root = self._whitener[:, len(self._estimate.weights) + column]
        return float(2 * np.sqrt(root @ root / self._estimate.observed.n))


class Modifications(ScoreTests):
    """Modification indices between the nodes of a fitted graph, summed over the members of covers."""

    def __init__(self, estimate: Estimate) -> None:
        super().__init__(estimate)
        layout, n = estimate.layout, estimate.observed.n
        self._place = {node: i for i, node in enumerate(layout.rows)}
        self._starts = [rows[0] for rows in layout.rows.values()]

        count, p = layout.n_variables, layout.n_measured
        target, source = np.divmod(np.arange(count * (count - p)), max(count - p, 1))
        self._edges = self._by_node(target, source + p, n * self.efficient(target, source + p + count)[2])

        # Correlated noise tells of a missing cover only between variables that share a neighbour.
        linked = np.eye(count)
        linked[layout.targets, layout.sources] = linked[layout.sources, layout.targets] = 1.0
        first, second = np.nonzero(np.triu(linked @ linked + (count < 40), 1))
        self._noise = self._by_node(first, second, n * self.efficient(first, second)[2])

    def _by_node(self, rows: Indices, columns: Indices, values: Floats) -> list[list[float]]:
        matrix = np.zeros(self._estimate.implied.shape)
        matrix[rows, columns] = values
        return np.add.reduceat(np.add.reduceat(matrix, self._starts, 0), self._starts, 1).round(4).tolist()

    def edge(self, parent: int, child: int) -> float:
        """The fall in chi-square if this edge is added."""
        return self._edges[self._place[child]][self._place[parent]]

    def removal(self, parent: int, child: int) -> float:
        """The rise in chi-square if this edge is dropped."""
        layout = self._estimate.layout
        below, above = layout.rows[child], layout.rows[parent]
        is_own = (below[0] <= layout.targets) & (layout.targets <= below[-1])
        is_own &= (above[0] <= layout.sources) & (layout.sources <= above[-1])
        return self.without(np.flatnonzero(is_own).tolist())

    def noise(self, a: int, b: int) -> float:
        """The fall in chi-square if the noise terms of the two are correlated."""
        return self._noise[self._place[min(a, b)]][self._place[max(a, b)]]
