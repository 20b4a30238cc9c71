"""Small changes that make a column a cause, or give two columns shared noise, and their inverses."""

from collections.abc import Collection
from dataclasses import replace

from ...graph.covers import CoverGraph
from . import moves


def with_shared_noise(graph: CoverGraph, a: int, b: int) -> CoverGraph:
    """In the place of any edge between the two."""
    return replace(graph.without([(a, b), (b, a)]), shared=graph.shared | {(min(a, b), max(a, b))})


def without_shared_noise(graph: CoverGraph, a: int, b: int) -> CoverGraph:
    return replace(graph, shared=graph.shared - {(a, b), (b, a)})


def without_latents(graph: CoverGraph, latents: Collection[int]) -> CoverGraph:
    """Nothing takes the place of their edges."""
    edges = [(v, child) for v in latents for child in graph.children[v]]
    return graph.without(edges).changed({}, dict.fromkeys(latents, 0))


def revealed(graph: CoverGraph, cover: int, column: int) -> CoverGraph:
    """The cover's child has no noise, so it takes the place of one member."""
    size, above = graph.size[cover] - 1, graph.descendants([cover])
    gone = set() if size else {cover}
    parents = {v: graph.parents[v] - gone | {column} for v in graph.children[cover]}
    fellows = {v for v, own in graph.measured_members.items() if own == cover}
    parents[column] = graph.parents[column] - above - fellows - {cover} | graph.parents[cover]
    return moves.resized(graph.changed(parents), cover, size) if size else graph.changed(parents, {cover: 0})


def concealed(graph: CoverGraph) -> CoverGraph:
    """The inverse of `revealed`, for every column in a cover."""
    if not (members := graph.measured_members):
        return graph
    column = min(members)
    own, new = {members[column], *(v for v in members if members[v] == members[column])}, graph.unused_node
    parents = {v: graph.parents[v] - own | {new} for v in graph.children[column]}
    parents |= dict.fromkeys(own, frozenset({new})) | {new: graph.parents[column]}
    gone = dict.fromkeys(own.intersection(graph.latents), 0)
    return concealed(graph.changed(parents, gone | {new: sum(graph.size[v] for v in own)}))


def tidied(graph: CoverGraph, kept: Collection[int] = ()) -> CoverGraph:
    """No latent has fewer than three neighbours, and a column is an effect wherever it can be."""
    while pair := next((v for v in graph.latents if v not in kept and joins_two_columns(graph, v)), None):
        a, b = graph.children[pair]
        graph = without_latents(graph, [pair])
        if graph.neighbours(a) and graph.neighbours(b):
            graph = graph if graph.adjacent(a, b) else with_shared_noise(graph, a, b)
        else:  # a tie, which the directed edge wins
            graph = moves.with_edge(graph, *((b, a) if graph.neighbours(a) else (a, b)))
    plainer = moves.tidied(graph, kept)
    if plainer is not graph:
        return tidied(plainer, kept)
    if doubled := {pair for pair in graph.shared if graph.adjacent(*pair)}:
        graph = replace(graph, shared=graph.shared - doubled)
    if not graph.causing:
        return graph
    turned = graph.reoriented(graph.latents_first)
    is_tidy = not any(v not in kept and joins_two_columns(turned, v) for v in turned.latents)
    return turned if is_tidy else tidied(turned, kept)


def joins_two_columns(graph: CoverGraph, cover: int) -> bool:
    children = graph.children[cover]
    return not graph.parents[cover] and len(children) == 2 and max(children) < graph.n_measured
