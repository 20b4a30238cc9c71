"""Small changes to a graph of covers. Each returns a new graph, which may still need `tidied`."""

from collections.abc import Collection, Sequence
from itertools import combinations

from ...graph.covers import CoverGraph, is_redundant


def with_edge(graph: CoverGraph, parent: int, child: int) -> CoverGraph:
    return graph.changed({child: graph.parents[child] | {parent}})


def without_edge(graph: CoverGraph, parent: int, child: int) -> CoverGraph:
    return graph.changed({child: graph.parents[child] - {parent}})


def turned(graph: CoverGraph, parent: int, child: int) -> CoverGraph:
    return graph.changed({child: graph.parents[child] - {parent}, parent: graph.parents[parent] | {child}})


def moved(graph: CoverGraph, child: int, old: int, new: int) -> CoverGraph:
    return graph.changed({child: graph.parents[child] - {old} | {new}})


def resized(graph: CoverGraph, cover: int, size: int) -> CoverGraph:
    """Under a new number, so that a fit does not start from the old members."""
    return merged(graph, (cover,), size)


def merged(graph: CoverGraph, covers: Collection[int], size: int) -> CoverGraph:
    new = graph.unused_node
    parents = {
        child: graph.parents[child].difference(covers) | {new} for v in covers for child in graph.children[v]
    }
    above = frozenset().union(*(graph.parents[v] for v in covers)).difference(covers)
    between = above.intersection(graph.descendants(covers)) if len(covers) > 1 else frozenset()
    parents |= {v: parents.get(v, graph.parents[v]) | {new} for v in between}
    parents[new] = above - between
    return graph.changed(parents, dict.fromkeys(covers, 0) | {new: size})


def split(graph: CoverGraph, cover: int, children: Collection[int], size: int, kept: int) -> CoverGraph:
    """`children` get a cover of their own below `cover`, which is left with `kept` members."""
    new = graph.unused_node
    parents = {child: graph.parents[child] - {cover} | {new} for child in children}
    result = graph.changed(parents | {new: frozenset({cover})}, {new: size})
    return result if kept == graph.size[cover] else resized(result, cover, kept)


def unmixed(graph: CoverGraph, cover: int, first: Collection[int], second: Collection[int]) -> CoverGraph:
    """One member of `cover` takes the children `first`, the others take `second`, and both keep the rest."""
    a, b = graph.unused_node, graph.unused_node + 1
    parents = {
        v: graph.parents[v] - {cover} | ({a} if v in first else {b} if v in second else {a, b})
        for v in graph.children[cover]
    }
    parents |= {a: graph.parents[cover], b: graph.parents[cover] | {a}}
    return graph.changed(parents, {cover: 0, a: 1, b: graph.size[cover] - 1})


def separated_by(graph: CoverGraph, a: int, b: int, middle: int, collider: bool) -> CoverGraph:
    """No edge between `a` and `b`, which become the parents of `middle` or its children."""
    if collider:
        parents = {v: graph.parents[v] - {a, b, middle} for v in (a, b)}
        return graph.changed(parents | {middle: graph.parents[middle] | {a, b}})
    parents = {v: graph.parents[v] - {a, b} | {middle} for v in (a, b)}
    return graph.changed(parents | {middle: graph.parents[middle] - {a, b}})


def with_cover_above(graph: CoverGraph, nodes: Collection[int], size: int) -> CoverGraph:
    """A new cover takes the place of all edges among `nodes`."""
    new = graph.unused_node
    parents = {v: graph.parents[v].difference(nodes) | {new} for v in nodes}
    return graph.changed(parents | {new: frozenset()}, {new: size})


def with_clique(graph: CoverGraph, order: Sequence[int]) -> CoverGraph:
    """Each of these nodes gets all the earlier ones as parents."""
    return graph.changed({v: graph.parents[v].union(order[:i]) for i, v in enumerate(order)})


def dissolved(graph: CoverGraph, cover: int) -> CoverGraph:
    """The cover is marginalised: its children get its parents, and each other."""
    order = {v: i for i, v in enumerate(graph.inner_order)}
    earlier, parents = set(graph.parents[cover]), {}
    for child in sorted(graph.children[cover], key=lambda v: order.get(v, len(order))):
        parents[child] = graph.parents[child] - {cover} | earlier
        if child in order:
            earlier.add(child)
    return graph.changed(parents, {cover: 0})


def can_dissolve(graph: CoverGraph, cover: int) -> bool:
    """Leaves have no edges between them, so some inner node must be there to take over."""
    near = graph.neighbours(cover)
    return len(near) < 2 or not graph.leaves.issuperset(near)


def tidied(graph: CoverGraph, kept: Collection[int] = ()) -> CoverGraph:
    """Without covers that have no children, or that merely pass one neighbour on to another."""
    while True:
        for cover in (v for v in graph.latents if v not in kept):
            near = graph.neighbours(cover)
            if not graph.children[cover] or len(near) < 2:
                break
            narrows = min(graph.size[v] for v in near) > graph.size[cover]
            if len(near) == 2 and can_dissolve(graph, cover) and not narrows:
                break
        else:
            return graph
        graph = dissolved(graph, cover)


def canonical(graph: CoverGraph) -> CoverGraph:
    """A latent above just three latents is the same model as a triangle, and is reported as one."""
    nested = {*graph.host, *graph.host.values()}
    for cover in graph.latents:
        near = graph.neighbours(cover)
        if cover in nested or len(near) != 3 or min(near) < graph.n_measured or graph.size[cover] > 1:
            continue
        alone = all(graph.parents[child] == {cover} for child in graph.children[cover])
        if alone and len(graph.parents[cover]) < 2 and is_redundant(1, [graph.size[v] for v in near]):
            graph = dissolved(graph, cover)
    return graph


def cliques(graph: CoverGraph) -> list[tuple[int, ...]]:
    """Each inner edge together with the neighbours that its ends share."""
    found: set[tuple[int, ...]] = set()
    for a, b in graph.inner_edges:
        common = sorted(set(graph.neighbours(a)).intersection(graph.neighbours(b)))
        found.update(tuple(sorted((a, b, c))) for c in common)
        if len(common) > 1 and any(graph.adjacent(c, d) for c, d in combinations(common, 2)):
            found.add(tuple(sorted((a, b, *common))))
    return sorted(found)
