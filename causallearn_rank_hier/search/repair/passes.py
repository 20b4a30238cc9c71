"""The likelihood phase for wide data: the same repair, one window at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import networkx as nx
import numpy as np
from joblib import Parallel, delayed

from ...graph.covers import CoverGraph
from ...model.layout import Layout
from ...model.likelihood import Observed
from ...model.start import start
from ...rank.surrogates import SampleRanks
from ...support.threads import one_thread
from ..base import moves
from ..base.problem import LENIENT_ALPHA, WIDE, Problem
from ..phases.find_causal_clusters import ClusterSearch
from ..phases.forest import Unit
from ..phases.refine_edges import refine_edges
from ..score.penalty import Penalty
from ..tree.regrouping import USUAL_SIZE
from .descent import FAINT, Repair
from .nesting import Nesting, nest
from .windows import Window, cut_out, partition, stitch

MOST_PASSES = 6
FITS_PER_WINDOW, BRIEF_FITS = 120, 30
LEAST_GAIN = 3.0  # a branch has other sums in each window, so two windows agree no better than this
WINDOW_ALPHA = 0.001  # about the default level at the width of a window and 10,000 rows

Item = frozenset[int]  # a cover, or an edge between two


def repair_wide(problem: Problem, graph: CoverGraph, is_brief: bool = False) -> CoverGraph:
    """It goes on until each cover and edge has been in a window.

    With `is_brief`, little is tried where ample data fit a window as it is.
    """
    observed, settings = problem.observed, problem.settings
    penalty = problem.local_penalty
    settings.progress.stage("likelihood")
    graph = _joined_up(observed, moves.tidied(graph.flattened()))
    unchecked = _items(graph, graph.latents)
    with Parallel(n_jobs=settings.n_jobs, return_as="generator") as parallel:
        for _ in range(MOST_PASSES):
            if not unchecked:
                break
            windows = [cut_out(observed, graph, covers) for covers in partition(graph, unchecked)]
            changes = []
            results = parallel(
                delayed(_repair)(window, penalty, settings.max_cover_size, settings.alpha, is_brief)
                for window in windows
            )
            for i, better in enumerate(results):
                settings.progress.tick()
                covers = set(windows[i].nodes[windows[i].graph.n_measured :])
                unchecked = {item for item in unchecked if not item <= covers}
                if better:
                    changes.append((windows[i], better))
            if changes:
                graph, fresh = stitch(graph, changes)
                graph = moves.tidied(graph)
                for covers in fresh:  # a window cannot see what it changed at its rim
                    rim = _items(graph, [v for v in covers if v in graph.size])
                    unchecked |= {item for item in rim if not item <= covers}
                unchecked &= _items(graph, graph.latents)
    return _nested(observed, graph, penalty, settings.max_cover_size)


def _items(graph: CoverGraph, covers: list[int]) -> set[Item]:
    return {frozenset((v, u)) for v in covers for u in (v, *graph.neighbours(v)) if u >= graph.n_measured}


def _joined_up(observed: Observed, graph: CoverGraph) -> CoverGraph:
    """Parts that are plainly related get an edge, since no window could ever hold both."""
    parts = nx.Graph(graph.edges)
    parts.add_nodes_from(graph.size)
    if nx.is_connected(parts) or not graph.latents:
        return graph
    rough = start(observed, graph)
    nodes = graph.latents + [v for v in range(graph.n_measured) if not graph.parents[v]]
    owners = [v for v in nodes for _ in rough.layout.rows[v]]
    scores = (
        rough.whitener @ rough.implied[: graph.n_measured, [r for v in nodes for r in rough.layout.rows[v]]]
    )
    scores /= np.maximum(np.linalg.norm(scores, axis=0), 1e-12)
    chi2 = np.triu(observed.n * (scores.T @ rough.residual @ scores) ** 2, 1)
    groups = nx.utils.UnionFind()
    for part in nx.connected_components(parts):
        groups.union(*part)
    pairs = np.argwhere(chi2 > 4 * np.log(len(owners)) + 10)
    for i, j in pairs[np.argsort(-chi2[tuple(pairs.T)], kind="stable")].tolist():
        a, b = owners[i], owners[j]
        if a >= graph.n_measured and groups[a] != groups[b]:
            groups.union(a, b)
            graph = moves.with_edge(graph.rooted_at(b), a, b)
    return graph


def _repair(
    window: Window, penalty: Penalty, max_cover_size: int, alpha: float | None, is_brief: bool
) -> CoverGraph | None:
    """A window that fits badly gains from any larger cover, so those must wait until nothing else helps."""
    with one_thread():
        usual = min(max(USUAL_SIZE, *window.graph.size.values()), max_cover_size)
        repair = Repair(window.observed, penalty, usual, FITS_PER_WINDOW)
        before = repair.fit(window.graph)
        if is_brief and before.pvalue > WINDOW_ALPHA and repair.has_ample_data(before.graph):
            size = window.graph.size
            has_wide_edge = any(min(size[a], size[b]) > 1 for a, b in window.graph.latent_edges)
            if before.faintness < FAINT and not (has_wide_edge or penalty.of_thin_parts(before.graph)):
                return None
            repair.budget = BRIEF_FITS
        after = repair.improve(before, _fresh_starts(window, usual, alpha))
        if after.pvalue < WINDOW_ALPHA and usual < max_cover_size:
            repair = Repair(window.observed, penalty, max_cover_size, FITS_PER_WINDOW // 2)
            after = repair.improve(after, _fresh_starts(window, max_cover_size, alpha))
    return after.graph if after.score < before.score - LEAST_GAIN else None


def _fresh_starts(window: Window, max_cover_size: int, given: float | None) -> Iterator[CoverGraph]:
    """The rank tests again on the window alone, where they have more power."""
    graph, rows = window.graph, Layout(window.graph).rows
    if graph.n_measured > WIDE and len(graph.latents) == 1:  # slow, and the tree has tried to divide it
        return
    node_at = {rows[v][0]: v for v in range(graph.n_measured)}
    units = [Unit(row, graph.size[v], tuple(rows[v])) for row, v in node_at.items()]
    for alpha, pairs_last in ((given or WINDOW_ALPHA, True), (given or LENIENT_ALPHA, False)):
        ranks = SampleRanks(window.observed.cov, window.observed.n)
        search = ClusterSearch(ranks, alpha, max_cover_size, pairs_last=pairs_last)
        found = refine_edges(ranks, search.find_causal_clusters(units), alpha).flattened()
        sizes = {v: graph.size[v] for v in node_at.values()} | {v: found.size[v] for v in found.latents}
        edges = [(a, node_at.get(b, b)) for a, b in found.edges]
        yield replace(CoverGraph.of(graph.n_measured, sizes, edges), branches=graph.branches)


def _nested(observed: Observed, graph: CoverGraph, penalty: Penalty, max_cover_size: int) -> CoverGraph:
    large = {frozenset({v}) for v in graph.latents if graph.size[v] > 1}
    if not large:
        return graph
    for window in [cut_out(observed, graph, covers) for covers in partition(graph, large)]:
        repair, nodes = Repair(window.observed, penalty, max_cover_size, FITS_PER_WINDOW), window.nodes
        for cover, size, children, absorbed in nest(repair, repair.fit(window.graph))[1]:
            own = tuple(nodes[v] for v in children)
            nesting = Nesting(nodes[cover], size, own, None if absorbed is None else nodes[absorbed])
            if nesting.applies_to(graph):
                graph = nesting.apply(graph)
    return graph
