"""Starting values: guess the covariance of all variables, then regress each on its parents."""

import numpy as np
from scipy.linalg.lapack import dgesv, dsygv

from ..graph.covers import CoverGraph
from ..rank.stars import noise_of_blocks
from ..support.matrices import Floats, block, identity
from .layout import Layout
from .likelihood import Estimate, Observed, maximise


def start(observed: Observed, graph: CoverGraph, previous: Estimate | None = None) -> Estimate:
    """Covers that `previous` has, at the same size, keep their meaning. The others are guessed."""
    layout = Layout(graph)
    known = set(range(graph.n_measured))
    if previous is None and graph.host:
        previous = maximise(start(observed, graph.flattened()), precision=1.0)
    if previous is None:
        moments = np.eye(layout.n_variables)
        moments[: layout.n_measured, : layout.n_measured] = observed.cov
        moments[layout.inner_columns, layout.inner_columns] -= observed.error_variance[layout.inner_columns]
    else:
        old = {v: rows for v, rows in previous.layout.rows.items() if len(rows) == graph.size.get(v)}
        divided = [
            v for v in graph.latents if v not in old and v not in graph.host and v in graph.host.values()
        ]
        divided = [v for v in divided if len(previous.layout.rows.get(v, ())) == len(_all_rows(layout, v))]
        source = np.zeros(layout.n_variables, dtype=np.intp)
        source[[row for v in old for row in layout.rows[v]]] = [row for rows in old.values() for row in rows]
        for cover in divided:
            source[_all_rows(layout, cover)] = previous.layout.rows[cover]
        moments = block(previous.moments, source, source)
        for cover in divided:
            _turn_towards_inner_covers(moments, layout, cover)
        known.update(old, *map(graph.parts, divided))
    unknown = [v for v in reversed(graph.order) if v not in known]
    for node in unknown * min(len(unknown), 2):
        near = [v for v in graph.neighbours(node) if v in known]
        # Covers that are nearly equal would outvote the columns, which are the surer guide.
        own = [v for v in near if v in graph.leaves and len(graph.parents[v]) == 1]
        enough = len(own) > graph.size[node] + (node not in graph.host)
        _guess(moments, layout, node, own if enough else near)
        known.add(node)
    for inner, host in graph.host.items():
        _make_noise_independent(moments, layout, inner, host)
    for node in graph.latents:
        if graph.size[node] > 1:
            _rotate_to_independent_noise(moments, layout, node)
    return regress(observed, layout, moments)


def quick_start(observed: Observed, graph: CoverGraph) -> Estimate:
    """Without the fit that covers inside covers otherwise start from."""
    flat = start(observed, graph.flattened())
    return start(observed, graph, flat) if graph.host else flat


def _guess(moments: Floats, layout: Layout, node: int, neighbours: list[int]) -> None:
    """Make the cover the leading components of its neighbours, plus the uncertainty they leave."""
    own = slice(layout.rows[node][0], layout.rows[node][-1] + 1)
    size = own.stop - own.start
    groups = [layout.rows[v] for v in neighbours]
    rows = [row for group in groups for row in group]
    moments[own], moments[:, own] = 0.0, 0.0
    moments[own, own] = identity(size)
    if not rows:
        return
    across = moments.take(rows, axis=0)
    local = across.take(rows, axis=1) + 1e-12 * identity(len(rows))
    blocks = np.array([i for i, group in enumerate(groups) for _ in group])
    strengths, vectors, failed = dsygv(local, noise_of_blocks(local, blocks))
    if failed:
        return
    kept = min(size, len(rows))
    leading = np.maximum(strengths[-kept:], 1e-9)
    noise = sum(strengths[:-kept].tolist()) / (len(rows) - kept) if kept < len(rows) else leading[0] / 2
    certainty = np.minimum(np.maximum(1 - noise / leading, 0.3), 1 - 1e-9)
    found = slice(own.start, own.start + kept)
    moments[found] = (vectors[:, -kept:] * np.sqrt(certainty / leading)).T @ across
    moments[:, found] = moments[found].T
    moments[own, own] = identity(size)


def _all_rows(layout: Layout, cover: int) -> list[int]:
    return [row for part in layout.graph.parts(cover) for row in layout.rows[part]]


def _turn_towards_inner_covers(moments: Floats, layout: Layout, cover: int) -> None:
    """Rotate a fitted cover so that each inner cover is the part of it that its own children see."""
    graph, rows = layout.graph, _all_rows(layout, cover)
    total = moments[np.ix_(rows, rows)]
    total = total + 1e-12 * (1 + total.trace()) * identity(len(rows))
    whitener = np.linalg.inv(np.linalg.cholesky(total))
    turned = np.zeros((len(rows), 0))
    for part in graph.parts(cover):
        own = [v for v in graph.children[part] if graph.host.get(part) not in graph.parents[v]]
        seen = whitener @ moments[np.ix_(rows, [row for v in own for row in layout.rows[v]])]
        taken = [i for i, row in enumerate(rows[: turned.shape[1]]) if row in _all_rows(layout, part)]
        basis = np.linalg.qr(turned[:, taken])[0] if taken else turned[:, :0]
        left = np.eye(len(rows)) - basis @ basis.T
        directions = np.linalg.eigh(left @ (seen @ seen.T + 1e-9 * identity(len(rows))) @ left)[1]
        turned = np.hstack([turned, directions[:, -graph.size[part] :]])
    moments[rows] = turned.T @ whitener @ moments[rows]
    moments[:, rows] = moments[:, rows] @ whitener.T @ turned


def _make_noise_independent(moments: Floats, layout: Layout, inner: int, host: int) -> None:
    """Members of one cover have no edge between them, so the host gives up its share of the inner one."""
    rows = layout.rows
    given = rows[inner] + [row for parent in layout.graph.parents[host] for row in rows[parent]]
    local = moments[np.ix_(given, given)] + 1e-12 * identity(len(given))
    share = dgesv(local, moments[np.ix_(given, rows[host])])[2][: len(rows[inner])]
    moments[rows[host]] -= share.T @ moments[rows[inner]]
    moments[:, rows[host]] -= moments[:, rows[inner]] @ share


def _rotate_to_independent_noise(moments: Floats, layout: Layout, node: int) -> None:
    own = slice(layout.rows[node][0], layout.rows[node][-1] + 1)
    above = [row for parent in layout.graph.parents[node] for row in layout.rows[parent]]
    total = moments[own, own]
    explained = np.zeros_like(total)
    if above:
        across = moments.take(above, axis=0)
        explained = across[:, own].T @ dgesv(across.take(above, axis=1), across[:, own])[2]
    _, rotation, failed = dsygv(explained, total)
    if not failed:
        moments[own] = rotation.T @ moments[own]
        moments[:, own] = moments[:, own] @ rotation


def regress(observed: Observed, layout: Layout, moments: Floats) -> Estimate:
    count, targets, slots = layout.n_variables, layout.targets, layout.slots
    width = int(slots.max(initial=0)) + 1
    parents, present = np.zeros((count, width), dtype=np.intp), np.zeros((count, width))
    parents[targets, slots], present[targets, slots] = layout.sources, 1.0
    among = moments[parents[:, :, None], parents[:, None, :]] * (present[:, :, None] * present[:, None, :])
    among += identity(width) * (1 + 1e-12 - present)[:, :, None]
    with_own = moments[np.arange(count)[:, None], parents] * present
    weights = with_own / among[:, 0] if width == 1 else np.linalg.solve(among, with_own[:, :, None])[:, :, 0]
    noise = np.maximum(moments.diagonal() - (weights * with_own).sum(axis=1), 0.0)
    p = layout.n_measured
    noise[:p] = np.maximum(noise[:p], 100 * observed.floor)
    free = weights[targets, slots]
    if layout.shared.size:
        free = np.concatenate([free, _shared_noise(layout, moments, free, noise)])
    return Estimate(observed, layout, free, noise)


def _shared_noise(layout: Layout, moments: Floats, weights: Floats, noise: Floats) -> Floats:
    """The covariance of the residuals, kept small enough for the noise to be positive definite."""
    system, (first, second) = np.eye(layout.n_variables), layout.shared
    system[layout.targets, layout.sources] = -weights
    partners = np.bincount(layout.shared.ravel())
    most = 0.95 * np.sqrt(noise[first] * noise[second]) / np.maximum(partners[first], partners[second])
    return np.clip(((system[first] @ moments) * system[second]).sum(axis=1), -most, most)
