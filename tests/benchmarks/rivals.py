"""The true graph of a simulated table and the graphs that compete with it, all fitted."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from harness import POPULATION
from suites import Case

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.graph.covers import CoverGraph
from causallearn_rank_hier.model.fitting import final_estimate
from causallearn_rank_hier.model.likelihood import Estimate, Observed
from causallearn_rank_hier.search.base import moves
from causallearn_rank_hier.search.base.problem import Problem, Settings
from causallearn_rank_hier.search.network.edges import EdgeSearch
from causallearn_rank_hier.search.network.hidden import finalists
from causallearn_rank_hier.search.repair.descent import GAIN, SLACK, Repair
from causallearn_rank_hier.search.repair.nesting import nest
from causallearn_rank_hier.search.repair.phase import other_starts
from causallearn_rank_hier.search.score.scored import Scored, by_score

EFFORT, MOST_RIVALS = 150, 30  # fits for each search, and graphs kept


def on_columns(result: object, columns: list[str]) -> CoverGraph:
    """The graph of covers behind a result, with its columns numbered as in `columns`."""
    graph, names = result._model.graph, result.G.get_node_names()
    new = {v: columns.index(names[j]) for v, j in enumerate(result._model.order)} | {
        v: v for v in graph.latents
    }
    edges = [(new[a], new[b]) for a, b in graph.edges]
    plain = CoverGraph.of(graph.n_measured, {v: graph.size[v] for v in graph.latents}, edges)
    shared = frozenset((min(new[a], new[b]), max(new[a], new[b])) for a, b in graph.shared)
    return replace(plain, host=graph.host, shared=shared)


@cache
def _from_exact_covariance(case: Case) -> object | None:
    cov = case.covariance("survey", case.rng(0))
    for refine in (False, True):
        found = rank_hier(cov=cov, n_samples=POPULATION, refine=refine, show_progress=False)
        if case.score(found)["exact"]:
            return found
    return None


def true_graph(case: Case, columns: list[str]) -> CoverGraph | None:
    """None for the rare graph that even its exact covariance does not give."""
    found = _from_exact_covariance(case)
    return found and on_columns(found, columns)


def best_fit(observed: Observed, graph: CoverGraph, *near: Estimate) -> Estimate:
    return min((final_estimate(observed, graph, start) for start in (None, *near)), key=lambda e: e.chi2)


def skeleton(graph: CoverGraph) -> int:
    """Equal for graphs with the same adjacencies, whatever their latents are numbered."""
    graph = moves.canonical(graph)
    colour = {v: v if v < graph.n_measured else -k - 2 for v, k in graph.size.items()}
    near = {v: graph.neighbours(v) + [b for a, b in graph.sharers if a == v] for v in colour}
    for _ in range(3):
        colour = {v: hash((colour[v], *sorted(colour[u] for u in near[v]))) for v in colour}
    return hash(tuple(sorted(colour.values())))


def fault(case: Case, data: pd.DataFrame, result: object, exact_covariance: pd.DataFrame) -> str:
    """Why a result is wrong: "tie" if it has the truth's covariances, "search" if the truth scores better."""
    columns = list(data)
    if not (truth := true_graph(case, columns)):
        return "search"
    found = on_columns(result, columns)
    repair = Repair(Problem(data.corr().to_numpy(), len(data), Settings()))
    right, wrong = (repair.fit(graph, best_fit(repair.observed, graph)) for graph in (truth, found))
    if found.n_parameters == truth.n_parameters:
        cov = exact_covariance.loc[columns, columns].to_numpy()
        population = Observed(cov / np.sqrt(np.outer(cov.diagonal(), cov.diagonal())), POPULATION)
        if best_fit(population, found, wrong.estimate).chi2 < 1:
            return "tie"
    return "search" if right.score < wrong.score - GAIN else "score"


def truth_and_rivals(case: Case, data: pd.DataFrame) -> list[Scored]:
    """The truth comes first. Its rivals are the best that searches from it and from the data come across."""
    if not (truth := true_graph(case, list(data))):
        return []
    problem, met = Problem(data.corr().to_numpy(), len(data), Settings(effort=EFFORT)), {}

    def recording(repair: Repair) -> Repair:
        def fit(graph: CoverGraph, previous: Estimate | None = None, to_beat: float = np.inf) -> Scored:
            scored = Repair.fit(repair, graph, previous, to_beat + SLACK / 2)
            if scored.score < to_beat + SLACK / 2:
                met[graph.signature] = min(met.get(graph.signature, scored), scored, key=by_score)
            return scored

        repair.fit = fit
        return repair

    paper, search = recording(Repair(problem)), EdgeSearch(problem)
    near = paper.fit(truth.flattened(), best_fit(problem.observed, truth))
    paper.fit(truth, near.estimate)
    for estimate in [*finalists(search, [near.estimate], lambda *_: True), *search.visited.values()]:
        if estimate.layout.graph.has_measured_edges:
            paper.fit(estimate.layout.graph, estimate)
    paper.budget = EFFORT
    paper.improve(paper.begin(problem.rank_graph()), other_starts(problem))
    if not truth.has_measured_edges:
        paper.budget = EFFORT / 3
        paper.descend(near, SLACK)
        for scored in [near, *paper.finalists(2)]:
            nest(paper, scored)
    own = met.pop(truth.signature)
    return [own, *sorted(met.values(), key=by_score)[:MOST_RIVALS]]
