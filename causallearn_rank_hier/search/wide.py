"""The likelihood phase for wide data: the same repair, one window at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from joblib import Parallel, delayed

from ..covers import CoverGraph
from ..model.likelihood import Estimate, Observed
from ..model.start import start
from ..threads import one_thread
from . import moves
from .find_causal_clusters import ClusterSearch
from .forest import Unit
from .refine_edges import refine_edges
from ..rank.surrogates import SampleRanks
from ..model.layout import Layout
from .nesting import Nesting, nest
from .problem import Problem
from .repair import Repair
from .score import Penalty
from .windows import Window, cut_out, partition, stitch

MOST_PASSES = 10
FITS_PER_WINDOW = 200
LOOP_PRICE = 12.0


def repair_wide(problem: Problem, graph: CoverGraph, penalty: Penalty) -> CoverGraph:
    """Passes go on until every cover and edge has been inside a window that needed no change."""
    observed, options = problem.observed, problem.options
    max_cover_size, n_jobs, tick = options.max_cover_size, options.n_jobs, options.progress.tick
    graph = moves.tidied(graph.flattened())
    unchecked = _items(graph, graph.latents)
    # A wide graph has many places for a chance loop, and is sure to have a large cover somewhere.
    penalty = replace(penalty, loop=LOOP_PRICE, first_extra_member=0.0)
    with Parallel(n_jobs=n_jobs, return_as="generator") as parallel:
        for _ in range(MOST_PASSES):
            if not unchecked:
                break
            rough = _rough_fit(observed, graph)
            windows = [cut_out(rough, covers) for covers in partition(graph, unchecked)]
            changes = []
            results = parallel(delayed(_repair)(window, penalty, max_cover_size) for window in windows)
            for i, better in enumerate(results):
                tick()
                covers = set(windows[i].nodes[windows[i].graph.n_measured :])
                unchecked = {item for item in unchecked if not item <= covers}
                if better:
                    changes.append((windows[i], better))
            if changes:
                graph, fresh = stitch(graph, changes)
                graph = moves.tidied(graph)
                unchecked |= _items(graph, [v for v in fresh if v in graph.size])
                unchecked &= _items(graph, graph.latents)
    return _nested(observed, graph, penalty, max_cover_size)


def _items(graph: CoverGraph, covers: list[int]) -> set[frozenset[int]]:
    """These covers, and their edges to other covers."""
    return {frozenset((v, u)) for v in covers for u in (v, *graph.neighbours(v)) if u >= graph.n_measured}


def _rough_fit(observed: Observed, graph: CoverGraph) -> Estimate:
    return start(observed, graph, start(observed, graph))  # starting from a fit is one step of EM


def _repair(window: Window, penalty: Penalty, max_cover_size: int) -> CoverGraph | None:
    with one_thread():
        repair = Repair(window.observed, penalty, max_cover_size, FITS_PER_WINDOW)
        before = repair.fit(window.graph)
        after = repair.improve(before, _fresh_starts(window, max_cover_size))
    return None if after.graph.signature == before.graph.signature else after.graph


def _fresh_starts(window: Window, max_cover_size: int) -> Iterator[CoverGraph]:
    """The three phases again on the window alone, where the tests have more power."""
    graph, rows = window.graph, Layout(window.graph).rows
    node_at = {rows[v][0]: v for v in range(graph.n_measured)}
    units = [Unit(row, graph.size[v], tuple(rows[v])) for row, v in node_at.items()]
    for alpha in (0.001, 0.1):
        ranks = SampleRanks(window.observed.cov, window.observed.n)
        search = ClusterSearch(ranks, alpha, max_cover_size, pairs_last=alpha < 0.01)
        found = refine_edges(ranks, search.find_causal_clusters(units), alpha).flattened()
        sizes = {v: graph.size[v] for v in node_at.values()} | {v: found.size[v] for v in found.latents}
        edges = [(a, node_at.get(b, b)) for a, b in found.edges]
        yield replace(CoverGraph.of(graph.n_measured, sizes, edges), branches=graph.branches)


def _nested(observed: Observed, graph: CoverGraph, penalty: Penalty, max_cover_size: int) -> CoverGraph:
    large = {frozenset({v}) for v in graph.latents if graph.size[v] > 1}
    if not large:
        return graph
    rough = _rough_fit(observed, graph)
    for window in [cut_out(rough, covers) for covers in partition(graph, large)]:
        repair, nodes = Repair(window.observed, penalty, max_cover_size, FITS_PER_WINDOW), window.nodes
        for cover, size, children, absorbed in nest(repair, repair.fit(window.graph))[1]:
            nesting = Nesting(nodes[cover], size, tuple(nodes[v] for v in children), absorbed and nodes[absorbed])
            if nesting.applies_to(graph):
                graph = nesting.apply(graph)
    return graph
