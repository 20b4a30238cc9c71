"""Which parameters of a linear model have to be fixed before the others are identified."""

from collections.abc import Container
from dataclasses import dataclass
from itertools import compress, product

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpstrf

from ...support.matrices import Floats

Pair = tuple[int, int]


@dataclass(frozen=True)
class Parameters:
    """Variables are numbered with the columns first."""

    n_columns: int
    markers: dict[int, int]  # for each latent, the child whose weight is 1
    weights: list[Pair]  # free, as (child, parent)
    covariances: list[Pair]  # free, between noise terms; (v, v) is a variance

    def children(self) -> set[int]:
        return {child for child, _ in self.weights} | set(self.markers.values())


def surplus(parameters: Parameters, ordinal: Container[int] = ()) -> tuple[Parameters, Parameters]:
    """Parameters whose fixing leaves the model as wide as it was, and identified: at zero, and as fitted.

    Zero is the one value that means the same in whatever units the columns come. But the noise of an
    `ordinal` column is no parameter in lavaan, so another may have to keep its fitted value instead.
    """
    pairs, n_weights = parameters.weights + parameters.covariances, len(parameters.weights)
    rng = np.random.default_rng(0)
    values = rng.uniform(0.4, 0.9, len(pairs)) * rng.choice([-1, 1], len(pairs))
    for i, (a, b) in enumerate(parameters.covariances, n_weights):
        values[i] = 0.5 + abs(values[i]) if a == b else values[i] / 8
    free, is_zero = np.ones(len(pairs), bool), np.zeros(len(pairs), bool)
    information = _information(parameters, values)
    dimension = _rank(information)
    if dimension < len(pairs):
        null_space = np.linalg.eigh(information)[1][:, : len(pairs) - dimension]
        suspects = np.flatnonzero(np.linalg.norm(null_space, axis=1) > 1e-6).tolist()
        suspects = [i for i in suspects if pairs[i][0] != pairs[i][1] or pairs[i][0] not in ordinal]
        # Noise goes before weights, and from the top down, since a child's noise can take up its parent's.
        zeros = sorted(suspects, key=lambda i: (i < n_weights, pairs[i][0] < parameters.n_columns, pairs[i]))
        for i, at_zero in [*product(zeros, [True]), *product(suspects, [False])]:
            if free[i] and free.sum() > dimension:
                free[i], is_zero[i] = False, at_zero
                if _rank(_information(parameters, values * ~is_zero)[np.ix_(free, free)]) < dimension:
                    free[i], is_zero[i] = True, False

    def chosen(flags: NDArray[np.bool_]) -> Parameters:
        weights, covariances = (
            compress(parameters.weights, flags),
            compress(parameters.covariances, flags[n_weights:]),
        )
        return Parameters(parameters.n_columns, {}, list(weights), list(covariances))

    return chosen(is_zero), chosen(~free & ~is_zero)


def _information(parameters: Parameters, values: Floats) -> Floats:
    """Inner products of the derivatives of the implied covariance, scaled to a unit diagonal."""
    size, n_weights, p = (
        max(parameters.markers, default=parameters.n_columns - 1) + 1,
        len(parameters.weights),
        parameters.n_columns,
    )
    first, second = np.array(parameters.weights + parameters.covariances).T
    weights, noise = np.zeros((2, size, size))
    weights[list(parameters.markers.values()), list(parameters.markers)] = 1.0
    weights[first[:n_weights], second[:n_weights]] = values[:n_weights]
    noise[first[n_weights:], second[n_weights:]] = noise[second[n_weights:], first[n_weights:]] = values[
        n_weights:
    ]
    effects = np.linalg.inv(np.eye(size) - weights)
    implied = effects[:p] @ noise @ effects.T
    # Whitening keeps deep hierarchies well conditioned. Each derivative is u v' + v u'.
    spread, axes = np.linalg.eigh(implied[:, :p])
    whiten = (axes / np.sqrt(np.abs(spread) + 0.1)).T
    u = whiten @ effects[:p, first]
    v = whiten @ np.hstack([implied[:, second[:n_weights]], effects[:p, second[n_weights:]]])
    cross = u.T @ v
    information = (u.T @ u) * (v.T @ v) + cross * cross.T
    scale = 1 / np.sqrt(np.maximum(information.diagonal(), 1e-12))
    return information * scale * scale[:, None]


def _rank(information: Floats) -> int:
    return int(dpstrf(information, tol=1e-10)[2])
