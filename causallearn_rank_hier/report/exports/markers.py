"""Give each latent the scale of a marker: a child whose weight is 1, and 0 on the rest of its cover.

That also fixes the rotation of a cover, so its members may covary freely.
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import qr

from ...graph.model import Model
from ...model.fit import Fit, noise_covariance
from ...support.matrices import Floats
from .identification import Parameters

SIDE_APPEAL = 0.01  # a cross-loading is a marker only if the cover's own children say next to nothing
PATH_APPEAL = 1e-9  # and a path only if the model could not be identified otherwise


def with_markers(model: Model, fit: Fit | None) -> tuple[Parameters, Floats, Floats]:
    """The parameters, and the matrices of weights and of noise covariances that the fit gives them.

    From the bottom up, the markers are the children that tell most, and the most different things.
    """
    graph, n_columns = model.graph, len(model.columns)
    weights, noise = _matrices(model, fit)
    parameters = Parameters(n_columns, {}, [], [(v, v) for v in range(n_columns)])
    parameters.covariances.extend((a, b) for a, b in map(model.rows, model.shared_noise))
    for column in graph.causing:
        parameters.weights.extend((v, model.places[column][0]) for v in model.rows(graph.children[column]))
    for node in reversed(graph.order):
        own = model.rows([node])
        children = [v for v in model.rows(graph.children[node]) if v < n_columns or v in parameters.markers]
        if not children:
            continue
        # A child that has other parents, or is their marker already, is a less clear sign of this one.
        is_shared = np.count_nonzero(weights[children], axis=1) > len(own)
        appeal = np.where(is_shared, 0.3, 1.0) * np.where(
            np.isin(children, [*parameters.markers.values()]), 0.1, 1.0
        )
        # A marker is written as an indicator of this cover, which the effect of a path is not.
        for edges, factor in (
            (model.other_edges.keys() - set(model.paths), SIDE_APPEAL),
            (model.paths, PATH_APPEAL),
        ):
            effects = (part for a, b in edges if a == graph.outermost(node) for part in graph.parts(b))
            appeal *= np.where(np.isin(children, model.rows(effects)), factor, 1.0)
        pivots = qr(weights[np.ix_(children, own)].T * appeal, mode="r", pivoting=True)[1]
        markers = sorted(children[i] for i in pivots[: len(own)])
        kept = own[: len(markers)]  # members beyond the number of children leave no trace in the data
        parameters.markers.update(zip(kept, markers))
        parameters.weights.extend(
            (child, member) for member in kept for child in children if child not in markers
        )
        parameters.covariances.extend(combinations_with_replacement(kept, 2))

        change = weights[np.ix_(markers, own)]
        weights[:, kept] = weights[:, own] @ np.linalg.pinv(change)
        weights[kept] = change @ weights[own]
        noise[np.ix_(kept, kept)] = change @ noise[np.ix_(own, own)] @ change.T
    parameters.weights[:] = [
        (v, parent) for v, parent in parameters.weights if v < n_columns or v in parameters.markers
    ]
    return parameters, weights, noise


def _matrices(model: Model, fit: Fit | None) -> tuple[Floats, Floats]:
    size = len(model.names)
    weights = np.zeros((size, size))
    if fit:
        weights[:, fit.weights.index.get_indexer(fit.weights.columns)] = fit.weights.to_numpy()
        return weights, noise_covariance(fit)
    rng = np.random.default_rng(0)  # any generic weights will do to choose markers by
    for parent, child in model.graph.edges:
        block = np.ix_(model.places[child], model.places[parent])
        weights[block] = rng.uniform(0.2, 0.6, weights[block].shape)
    return weights, np.eye(size)
