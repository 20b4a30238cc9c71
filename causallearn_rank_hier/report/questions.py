"""What the data leave open, in sentences for the summary and the report."""

from collections.abc import Iterator

import networkx as nx

from ..graph.directions import (
    BOTH_FIT,
    CONFLICT,
    FOUND,
    IMPLIED,
    NEITHER_FITS,
    ORDINAL,
    TOO_CLOSE,
    UNTESTED,
    Direction,
)
from ..graph.model import Model
from ..support.text import counted, in_words, some
from .document import Document
from .rivals import rival_of

MOST_TRIANGLES, MOST_SPELT_OUT = 2, 3
MEANINGS = {
    FOUND: "This direction fits the higher moments, and the other does not.",
    IMPLIED: "It follows from other arrows: the other direction would make a collider or a cycle.",
    BOTH_FIT: "Both directions fit, as with Gaussian noise or too few rows.",
    NEITHER_FITS: "Neither direction fits, as with a hidden confounder or a curved relation.",
    TOO_CLOSE: "One direction fits better, but not clearly so.",
    CONFLICT: "The direction that fits would contradict another arrow or the prior knowledge.",
    ORDINAL: "Not tested, because it rests on ordinal or cut-off columns.",
    UNTESTED: "Left alone: a latent has too few columns that depend on it alone, it has too many neighbours "
    "of unknown direction, or too few rows are complete.",
}


def tested_directions(model: Model) -> list[Direction]:
    """An open edge is given the way round that the rest of the summary has it."""
    edges = set(model.graph.flattened().edges)
    turned = (one if one[:2] in edges else one.turned() for one in model.directions)
    return sorted(turned, key=lambda one: [model.places[v] for v in one[:2]])


def open_questions(document: Document) -> Iterator[str]:
    """Beside the list of undirected edges."""
    model, edges = document.shortened, dict[str, list[str]]()
    for one in tested_directions(model):
        if not one.is_arrow:
            edges.setdefault(one.verdict, []).append(document.edge(one.first, "--", one.second))
    yield from (f"{some(own)}: {MEANINGS[verdict]}" for verdict, own in edges.items())
    yield from _triangles(model)
    yield from _other_readings(model)
    if loose := [model.label(v) for v in model.loose_columns]:
        yield f"Not placed: {some(loose)}. The notes say why."
    if model.rivals:
        which = f"The closest of {len(model.rivals)} rival graphs" if model.rivals[1:] else "One rival graph"
        rival = rival_of(model, model.rivals[0], document.joined)
        margin = f"trails by {rival.gap:.1f}" if rival.gap >= 0 else f"leads by {-rival.gap:.1f}"
        yield f"{which} {margin} in score. {rival.difference}"
    elif model.rivals is not None:
        yield "No rival: the search met no other graph that scores nearly as well."


def _triangles(model: Model) -> Iterator[str]:
    cliques = nx.find_cliques(nx.Graph(list(model.cover_edges)))
    found = sorted((model.in_order(c) for c in cliques if len(c) > 2), key=model.rows)
    if len(found) > MOST_TRIANGLES:
        yield "The latents form several triangles. One common cause could equally explain any one of them."
        return
    for clique in found:
        listed = ", ".join(map(model.label, clique))
        if len(clique) == 3:
            yield (
                f"{listed} form a triangle. One common cause of the three could explain it equally: "
                "ranks cannot tell the two apart."
            )
        else:
            yield (
                f"{listed} are all joined to one another. One common cause could equally explain any "
                "one triangle among them."
            )


def _other_readings(model: Model) -> Iterator[str]:
    graph, label = model.graph.flattened(), model.label
    thin = {}
    for cover in model.covers:
        near = graph.neighbours(cover)
        own = model.in_order(v for v in near if v in graph.leaves and len(graph.parents[v]) == 1)
        if graph.size[cover] == 1 and len(near) == 3 and len(own) > 1:
            thin[label(cover)] = own
    if len(thin) > MOST_SPELT_OUT:
        yield f"In place of {some(list(thin))}, shared noise or edges between columns could fit equally."
    else:
        for name, own in thin.items():
            rival = "shared noise" if len(own) == 2 else "edges"
            yield f"In place of {name}, {rival} between {_both(model, own)} could fit equally."
    alike = [
        f"{label(a)} and {label(b)}"
        for a, b in model.other_edges
        if max(a, b) < graph.n_measured and graph.latent_parents(a) and graph.parents[a] <= graph.parents[b]
    ]
    if alike:
        yield f"Shared noise would fit as well as the edge between {some(alike)}."
    alike = [
        f"{label(a)} and {label(b)}" for a, b in model.shared_noise if graph.parents[a] == graph.parents[b]
    ]
    if alike:
        yield f"An edge or a small factor could fit as well as the shared noise of {some(alike)}."
    for a, b in model.other_edges:
        for c in sorted(graph.parents[a] & graph.parents[b]):
            if max(a, b, c) < graph.n_measured and graph.parents[b] - {a} == graph.parents[a] == {c}:
                yield f"A hidden cause could explain the triangle of {_both(model, [c, a, b])} equally."


def _both(model: Model, nodes: list[int]) -> str:
    return in_words([model.label(v) for v in model.in_order(nodes)])


def thin_covers(model: Model) -> Iterator[str]:
    graph, thin = model.graph, {}
    for cover in model.in_order(graph.latents):
        parts = graph.parts(cover)
        size = len(model.rows(parts))
        neighbours = len(model.rows({v for part in parts for v in graph.neighbours(part)}))
        if neighbours < 2 * size + 2:
            thin[cover] = size, neighbours
    for size, neighbours in dict.fromkeys(thin.values()):
        labels = [model.label(cover) for cover in thin if thin[cover] == (size, neighbours)]
        verb, pronoun = ("has", "it") if len(labels) == 1 else ("each have", "them")
        yield (
            f"{some(labels)} {verb} {counted(neighbours, 'neighbour')}, and it takes {2 * size + 2} "
            f"to identify {'a latent' if size == 1 else f'{size} latents that share their children'}. "
            f"More columns that measure {pronoun} would help."
        )
