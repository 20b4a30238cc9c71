"""Score tests: how chi-square would change if the model had one more parameter."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf, dtrtri

from .likelihood import Estimate, Floats, information

MEDIAN_OF_CHI2 = 0.455  # with one degree of freedom


class Modifications:
    """Modification indices between the nodes of a fitted graph, summed over the members of covers."""

    def __init__(self, estimate: Estimate) -> None:
        self._estimate, layout, n = estimate, estimate.layout, estimate.observed.n
        for ridge in (1e-9, 1e-6, 1e-3, 1.0):  # scale and rotation make the information singular
            padding = np.diag(ridge * (estimate.information.diagonal() + 1e-5))
            root, failed = dpotrf(estimate.information + padding, lower=1)
            if not failed:
                break
        self._whitener = dtrtri(root, lower=1)[0]
        self._unspent = self._whitener @ estimate.slope
        self._place = {node: i for i, node in enumerate(layout.rows)}
        self._starts = [rows[0] for rows in layout.rows.values()]

        count, p = layout.n_variables, layout.n_measured
        target, source = np.divmod(np.arange(count * (count - p)), max(count - p, 1))
        source += p
        slope, curvature, index = self._efficient(target, source + count)
        self._edges = self._by_node(target, source, n * index)
        weight = estimate.implied[target, source] / np.maximum(estimate.implied.diagonal()[source], 1e-12)
        self._switches = self._by_node(target, source, n * weight * (curvature * weight - 2 * slope))

        # Correlated noise tells of a missing cover only between variables that share a neighbour.
        linked = np.eye(count)
        linked[layout.targets, layout.sources] = linked[layout.sources, layout.targets] = 1.0
        first, second = np.nonzero(np.triu(linked @ linked + (count < 40), 1))
        self._noise = self._by_node(first, second, n * self._efficient(first, second)[2])

    def _by_node(
        self, rows: NDArray[np.intp], columns: NDArray[np.intp], values: Floats
    ) -> list[list[float]]:
        matrix = np.zeros(self._estimate.implied.shape)
        matrix[rows, columns] = values
        return np.add.reduceat(np.add.reduceat(matrix, self._starts, 0), self._starts, 1).round(4).tolist()

    def _efficient(self, u: NDArray[np.intp], v: NDArray[np.intp]) -> tuple[Floats, Floats, Floats]:
        """Slope, curvature and score test of new parameters, once the old ones have adjusted."""
        plain, through_residual = self._estimate.products
        own = plain[u, u] * plain[v, v] + plain[u, v] ** 2
        shared = self._whitener @ information(plain, *self._estimate.pairs, u, v)
        curvature = own - np.einsum("ij,ij->j", shared, shared)
        slope = through_residual[u, v] - self._unspent @ shared
        return slope, curvature, slope**2 / np.where(curvature > 1e-7 * own + 1e-100, curvature, np.inf)

    def edge(self, parent: int, child: int) -> float:
        """The fall in chi-square if this edge is added."""
        return self._edges[self._place[child]][self._place[parent]]

    def noise(self, a: int, b: int) -> float:
        """The fall in chi-square if the noise terms of the two are correlated."""
        return self._noise[self._place[min(a, b)]][self._place[max(a, b)]]

    def switch(self, parent: int, child: int) -> float:
        """A rough guess at the rise in chi-square if this parent takes over from the present ones."""
        return self._switches[self._place[child]][self._place[parent]]


def typical_misfit(estimate: Estimate) -> float:
    """The median residual between two columns, squared, over what sampling error alone would give."""
    plain, through_residual = estimate.products
    a, b = np.triu_indices(estimate.layout.n_measured, 1)
    squares = through_residual[a, b] ** 2 / (plain[a, a] * plain[b, b] + plain[a, b] ** 2)
    return float(estimate.observed.n * np.median(squares) / MEDIAN_OF_CHI2)
