"""Find the scales, read what stands above them, and turn that into one graph."""

from dataclasses import replace

from ...graph.covers import CoverGraph
from ...graph.hierarchy import Hierarchy
from ...graph.model import RunnerUp
from ..base import moves
from ..base.measured_moves import joins_two_columns, without_latents
from ..base.outcome import Outcome
from ..base.problem import Problem
from ..base.rivalry import CLOSE
from ..scales.constants import FITTED, Fitted
from ..scales.measurement import measure
from .constructs import constructs_of
from .hierarchies import clear_groups
from .paths import PathSearch, Reading
from .readings import choose, other_reading
from .weighing import WEIGHING, Weighing


def assemble(problem: Problem, fitted: Fitted = FITTED, weighing: Weighing = WEIGHING) -> Outcome:
    settings, knowledge = problem.settings, problem.knowledge
    clusters, causes = (knowledge.clusters, knowledge.outside_found_scales) if knowledge else ((), ())
    found = measure(problem.corr, problem.n, settings.tolerance, clusters, causes, fitted)
    if not (constructs := constructs_of(problem, found, weighing)):
        return Outcome(
            CoverGraph.of(problem.n_columns, {}, []), found.tolerance, None, Hierarchy(frozenset(), {})
        )
    search = PathSearch(constructs, weighing)
    choice = choose(search, clear_groups(found, constructs), settings.structure)
    best, notes = choice.reading, (other_reading(choice.other),) if choice.other else ()
    graph, hierarchy = _whole(problem, search, best)
    gaps = {own: own.score - best.score for own in search.visited if own.domains == best.domains} | dict(
        choice.gaps
    )
    runners_up = tuple(
        RunnerUp(_whole(problem, search, own)[0], gap) for own, gap in gaps.items() if gap < CLOSE
    )
    lead = choice.lead_of_domains if hierarchy else None
    return Outcome(graph, found.tolerance, None, hierarchy, notes, lead_of_domains=lead, rivals=runners_up)


def _whole(problem: Problem, search: PathSearch, reading: Reading) -> tuple[CoverGraph, Hierarchy | None]:
    graph, nodes = search.whole(reading.graph)
    graph = _with_columns_as_effects(graph, problem, [nodes[v] for v in reading.top])
    hierarchy = _hierarchy(reading, nodes, graph)
    return _bound(graph, hierarchy, problem) if problem.knowledge else (graph, hierarchy)


def _hierarchy(reading: Reading, nodes: list[int], graph: CoverGraph) -> Hierarchy:
    tier = dict[int, int]()
    for domain in reading.graph.latents:  # the smallest first
        below = (nodes[v] for v in reading.graph.children[domain] if v not in reading.top)
        tier[nodes[domain]] = 1 + max(tier.get(v, 0) for v in below)
    return Hierarchy(frozenset(nodes[v] for v in reading.top).intersection(graph.latents), tier)


def _with_columns_as_effects(graph: CoverGraph, problem: Problem, top: list[int]) -> CoverGraph:
    """As in an exact graph: a lone pair is an edge, and a column is an effect wherever it can be."""
    if not problem.settings.measured_edges:
        return graph
    rules = problem.rules(graph)
    unnamed = [v for v in graph.latents if not (rules and v in rules.latents)]
    for pair in [v for v in unnamed if joins_two_columns(graph, v)]:
        graph = moves.with_edge(without_latents(graph, [pair]), *graph.children[pair])
    if not any(graph.children[v][-1] in graph.latents for v in graph.causing):
        return graph
    facets = set(graph.latents).difference(top)
    fixed = {(a, b) for a, b in graph.inner_edges if b in facets or rules and rules.forbids(b, a)}
    return graph.reoriented(graph.latents_first, fixed)


def _bound(graph: CoverGraph, hierarchy: Hierarchy, problem: Problem) -> tuple[CoverGraph, Hierarchy | None]:
    """The paths agree with the knowledge already. What it says of items is added beside the levels."""
    assert problem.knowledge
    bound = problem.knowledge.on(graph).imposed()
    added = {(a, b): graph.further_parent(a) for a, b in bound.edges if not graph.adjacent(a, b)}
    turned = [(a, b) for a, b in bound.edges if b in graph.parents[a] and not hierarchy.joins_peers(a, b)]
    stands = all(max(edge) < graph.n_measured for edge in turned)
    return replace(bound, roles=added), hierarchy if stands else None
