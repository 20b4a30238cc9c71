"""Count the edges of a fit that are unusually weak or strong. `prices` explains each feature.

An edge's strength is the log odds of its squared correlation. It is judged against that of the columns.
"""

from collections import defaultdict
from math import comb, log, pi

import numpy as np

from ...graph.covers import NOBODY, Nodes
from ...model.directions import edge_odds, error_of_noise
from ...model.likelihood import LEAST_STRENGTH, Estimate, Observed
from ...rank.kernel import against_rest
from .shape import Counts

MOST_EXCESS = 3.0  # spreads. Beyond them, one value is as unusual as another
FAINT_STRENGTH = -2.0  # that of a correlation of about 0.35
# An edge is idle if it would not gain so many times BIC's price even between nodes without noise. It pays
# that price again, or it could lower the score just by making a weak edge beside it a further parent.
IDLE = 2.0
LATENTS_WORTH = 6.0  # in chi-square; the customary mark of strong evidence
# In spreads from the typical column: where an edge begins to be unusually weak, and unusually strong.
# These limits and those above are round values, and are not fitted.
WEAK_FROM, STRONG_FROM = 1.5, 1.0


def _excess(value: float) -> float:
    return 0.0 if value < 0 else min(value, MOST_EXCESS)


def weakness(odds: float, observed: Observed) -> float:
    """Of a further parent. Those are weaker than first ones, and vary more."""
    return _excess(min(observed.strengths[0] - WEAK_FROM, LEAST_STRENGTH) - log(odds + 1e-12))


def strengths(estimate: Estimate, causes: Nodes = NOBODY) -> tuple[Counts, float]:
    """The counts, and the log odds by which edges are `FAINT_STRENGTH` or less, or latents are twins."""
    graph, observed = estimate.layout.graph, estimate.observed
    flat, (typical, spread) = graph.flattened(), observed.strengths
    counts: Counts = defaultdict(float)
    all_odds: list[float] = []
    has_loops = any(len(flat.parents[v]) > 1 for v in flat.inner)
    for a, b, covariance in zip(*estimate.layout.shared, estimate.shared_noise):
        share = min(covariance**2 / (estimate.noise[a] * estimate.noise[b]), 1 - 1e-12)
        all_odds.append(share / (1 - share))
        counts["weak_parent"] += weakness(2 * all_odds[-1], observed)
    noise, variance = estimate.noise.tolist(), estimate.implied.diagonal().tolist()
    for child, parents in graph.parents.items():
        outer = [v for v in parents if graph.host.get(v) not in parents] if graph.host else list(parents)
        if len(outer) == 1 and child in graph.leaves and graph.is_column(child):
            row = estimate.layout.rows[child][0]
            all_odds.append(max(variance[row] / noise[row] - 1, 1e-12))
            counts["weak_column"] += _excess((typical - log(all_odds[-1])) / spread - WEAK_FROM)
            if not graph.is_column(outer[0]):  # a latent must earn its place beside a child without noise
                shown = -log(1 / all_odds[-1] + observed.n**-0.5)
                share = _excess((shown - typical) / spread - STRONG_FROM) / MOST_EXCESS
                counts["noiseless_child"] += LATENTS_WORTH * share
            continue
        for parent in outer if child not in graph.host else ():
            others = [v for v in outer if v != parent]
            if child not in graph.leaves and has_loops:
                # What is held fixed must be the same for every DAG in the class.
                shared = set(flat.neighbours(graph.outermost(parent))).intersection(flat.neighbours(child))
                others = sorted({v for v in shared if v not in graph.leaves}.union(others) - {parent})
            plain = edge_odds(estimate, parent, child, [])
            least = plain[0]
            if others:
                least = edge_odds(estimate, parent, child, others)[0]
                # An edge that only shields a collider looks strong once that collider is held fixed.
                if any(graph.adjacent(v, parent) and graph.adjacent(v, child) for v in others):
                    if graph.has_measured_edges:
                        least = min(least, plain[0])
                    elif child not in graph.leaves:
                        counts["weak_shield"] += weakness(plain[0], observed)
                counts["weak_parent"] += weakness(least, observed)
            elif parent not in causes:  # those are seldom as strong as a loading
                counts["weak_edge"] += _excess((typical - log(plain[0])) / spread - WEAK_FROM)
            all_odds.append(least)
            counts["idle_edge"] += log(observed.n) * (observed.n * least < IDLE * log(observed.n))
            if not (graph.is_column(parent) or graph.is_column(child)):
                is_wide = max(flat.size[graph.outermost(parent)], flat.size[child]) > 1
                excess = _excess((log(plain[0]) - typical - is_wide) / spread - STRONG_FROM)
                counts["wide_twin" if is_wide else "twin"] += excess
    counts["unproven_cause"] = _unproven_causes(estimate, causes)
    for inner, host in graph.host.items():
        for name, count in _nesting(estimate, inner, host).items():
            counts[name] += count
    faintness = sum(_excess(FAINT_STRENGTH - log(odds + 1e-12)) for odds in all_odds)
    return counts, faintness + (counts["twin"] + counts["wide_twin"]) * spread


def _unproven_causes(estimate: Estimate, known: Nodes) -> float:
    """A column that stands in for a latent saves that latent's price only as far as the data show it.

    If its noise could be any share from 0 to 1, finding none with a standard error `s` has the Bayes
    factor `1 / (sqrt(2 pi) s)`.
    """
    causing = (v for v in estimate.layout.graph.causing if v not in known)
    errors = filter(None, (error_of_noise(estimate, v) for v in causing))
    return sum(min(max(LATENTS_WORTH + log(2 * pi * error**2), 0.0), LATENTS_WORTH) for error in errors)


def _nesting(estimate: Estimate, inner: int, host: int) -> Counts:
    """Children of a cover often look proportional by chance, unless their weights are precise."""
    graph = estimate.layout.graph
    own = [v for v in graph.children[inner] if host not in graph.parents[v]]
    saved = max(sum(graph.size[v] for v in own) - graph.size[inner], 0) * graph.size[host]
    return {
        "nesting": 1,
        "nesting_choice": min(log(comb(len(graph.neighbours(inner)), len(own))), 4.0),
        "nesting_latent": any(v >= graph.n_measured for v in own),
        "nesting_precision": saved * (_proportionality_evidence(estimate, inner, host, own) - 3),
    }


def _proportionality_evidence(estimate: Estimate, inner: int, host: int, own: list[int]) -> float:
    """The log of the chi-square with which the host's children are told from those of the inner cover."""
    graph, rows, p = estimate.layout.graph, estimate.layout.rows, estimate.layout.n_measured
    size, n = graph.size[inner], estimate.observed.n
    basis = [rows[v][0] for v in own if v < graph.n_measured][:size]
    others = [rows[v][0] for v in graph.children[host] if v < graph.n_measured]
    if len(basis) < size or not others:  # latent children: go by how well the host is measured
        scale = np.sqrt(estimate.noise[rows[host]])
        seen = estimate.products[np.ix_(rows[host], rows[host])] * np.outer(scale, scale)
        reliability = float(np.clip(np.linalg.eigvalsh(seen)[0], 0, 1 - 1e-9))
        return float(np.log1p(n * reliability**2 / (1 - reliability) / 4))
    sets = np.array([[*basis, other] for other in others])
    terms = against_rest(estimate.implied[:p, :p], estimate.whitener.T @ estimate.whitener, sets)
    return float(np.log1p(n * terms[:, size]).mean())
