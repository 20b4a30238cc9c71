"""Score tests: how far chi-square would fall if the model had one more parameter."""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from .likelihood import Estimate, Floats, information


class Modifications:
    """Modification indices between the nodes of a fitted graph, summed over the members of covers."""

    def __init__(self, estimate: Estimate) -> None:
        self._estimate, layout = estimate, estimate.layout
        information_diagonal = estimate.information.diagonal()
        for ridge in (1e-9, 1e-6, 1e-3, 1.0):  # scale and rotation make the information singular
            padding = np.diag(ridge * (information_diagonal + 1e-5))
            root, failed = dpotrf(estimate.information + padding, lower=1)
            if not failed:
                break
        self._whitener = dtrtri(root, lower=1)[0]
        self._unspent = self._whitener @ estimate.slope
        self._place = {node: i for i, node in enumerate(layout.rows)}
        self._starts = [rows[0] for rows in layout.rows.values()]

        count, p = layout.n_variables, layout.n_measured
        target, source = np.divmod(np.arange(count * (count - p)), max(count - p, 1))
        edges = np.zeros((count, count))
        edges[target, source + p] = self._indices(target, source + p + count)
        self._edges = self._by_node(edges)

        # Correlated noise tells of a missing cover only between variables that share a neighbour.
        linked = np.eye(count)
        linked[layout.targets, layout.sources] = linked[layout.sources, layout.targets] = 1.0
        first, second = np.nonzero(np.triu(linked @ linked + (count < 40), 1))
        noise = np.zeros((count, count))
        noise[first, second] = noise[second, first] = self._indices(first, second)
        self._noise = self._by_node(noise)
        self._edge_losses, self._noise_losses = self._wald()

    def _wald(self) -> tuple[list[list[float]], Floats]:
        """Each parameter is taken relative to the scale of its variables, which the model leaves free."""
        estimate, layout = self._estimate, self._estimate.layout
        variance = np.maximum(estimate.implied.diagonal(), 1e-12)
        u, v = estimate.pairs
        effect = np.concatenate([estimate.effects, estimate.implied], axis=1)
        growth = effect[:, u] * effect[:, v] / variance[:, None]  # of each log standard deviation
        values = np.concatenate([estimate.weights, estimate.noise / 2])
        drift = np.concatenate([growth[layout.sources] - growth[layout.targets], -2 * growth])
        gradients = np.eye(len(values)) + values[:, None] * drift
        spread = ((self._whitener @ gradients.T) ** 2).sum(axis=0)
        losses = estimate.observed.n * values**2 / np.maximum(spread, 1e-100)
        edges = np.zeros((layout.n_variables, layout.n_variables))
        edges[layout.targets, layout.sources] = losses[: len(estimate.weights)]
        return self._by_node(edges), losses[len(estimate.weights) :]

    def _by_node(self, matrix: Floats) -> list[list[float]]:
        summed = np.add.reduceat(np.add.reduceat(matrix, self._starts, 0), self._starts, 1)
        return summed.round(4).tolist()

    def _indices(self, u: np.ndarray, v: np.ndarray) -> Floats:
        plain, through_residual = self._estimate.products
        own = plain[u, u] * plain[v, v] + plain[u, v] ** 2
        shared = self._whitener @ information(plain, *self._estimate.pairs, u, v)
        left = own - np.einsum("ij,ij->j", shared, shared)
        slope = through_residual[u, v] - self._unspent @ shared
        return self._estimate.observed.n * slope**2 / np.where(left > 1e-7 * own + 1e-300, left, np.inf)

    def edge(self, parent: int, child: int) -> float:
        return self._edges[self._place[child]][self._place[parent]]

    def noise(self, a: int, b: int) -> float:
        return self._noise[self._place[a]][self._place[b]]

    def loss_of_edge(self, parent: int, child: int) -> float:
        """Wald's guess at the rise in chi-square without this edge."""
        return self._edge_losses[self._place[child]][self._place[parent]]

    def loss_of_noise(self, cover: int) -> float:
        """Wald's guess at the rise in chi-square if the cover had no noise of its own."""
        return float(self._noise_losses[self._estimate.layout.rows[cover]].sum())
