"""Random hierarchies that meet the paper's Condition 1."""

from itertools import count, product

import networkx as nx
import numpy as np

from ..support.arguments import Seed, check_count
from .graphs import build

MAX_BRANCHES = 4  # a root needs four latent children to do without measured ones


def random_graph(
    n_covers: int, *, max_cover_size: int = 2, extra_edges: int = 0, random_state: Seed = None
) -> nx.DiGraph:
    """A random connected DAG of covers that ranks can identify.

    Each cover gets the measured children that it needs and perhaps one more. A cover with enough
    latent neighbours gets none. Neither operator changes the result.

    Parameters
    ----------
    n_covers : int
        The number of latent covers.
    max_cover_size : int, default 2
        Each cover has from 1 to this many latents.
    extra_edges : int, default 0
        Edges between covers beyond those of a tree. Each closes a loop and gives a cover another parent.
    random_state : int or numpy.random.Generator, optional
        The same seed gives the same graph.

    Returns
    -------
    networkx.DiGraph
        The columns are `X1, X2, ...` and the latents `L1, L2, ...`.

    Examples
    --------
    >>> from causallearn_rank_hier.evaluation import condition_violations, random_graph
    >>> graph = random_graph(3, max_cover_size=1, random_state=0)
    >>> [node for node, latent in graph.nodes(data="latent") if latent]
    ['L1', 'L2', 'L3']
    >>> condition_violations(graph)
    []
    """
    check_count("n_covers", n_covers, 1)
    check_count("max_cover_size", max_cover_size, 1)
    check_count("extra_edges", extra_edges, 0)
    room = (n_covers - 1) * (n_covers - 2) // 2
    if extra_edges > room:
        raise ValueError(f"{n_covers} covers have room for {room} extra edges. Lower extra_edges.")
    rng = np.random.default_rng(random_state)
    sizes = rng.integers(1, max_cover_size + 1, n_covers).tolist()
    covers = _random_tree(n_covers, rng)
    while covers.number_of_edges() < n_covers - 1 + extra_edges:
        covers.add_edge(*sorted(rng.choice(n_covers, 2, replace=False).tolist()))
    bridges = {tuple(sorted(edge)) for edge in nx.bridges(covers.to_undirected())}

    latent_numbers, column_numbers = count(1), count(1)
    members = [[f"L{next(latent_numbers)}" for _ in range(size)] for size in sizes]
    arcs = [arc for parent, child in covers.edges for arc in product(members[parent], members[child])]
    columns = []
    for cover in covers:
        needed = _measured_children_needed(covers, cover, sizes, bridges)
        own = [f"X{next(column_numbers)}" for _ in range(needed and needed + int(rng.integers(2)))]
        arcs += product(members[cover], own)
        columns += own
    return build(columns, (member for cover in members for member in cover), arcs)


def _random_tree(n_covers: int, rng: np.random.Generator) -> nx.DiGraph:
    """Filled level by level, since the paper's weights make deep variables almost collinear."""
    tree = nx.empty_graph(n_covers, nx.DiGraph)
    parents = np.repeat(np.arange(n_covers), rng.integers(1, MAX_BRANCHES + 1, n_covers))
    tree.add_edges_from(zip(parents.tolist(), range(1, n_covers)))
    return tree


def _measured_children_needed(
    covers: nx.DiGraph, cover: int, sizes: list[int], bridges: set[tuple[int, ...]]
) -> int:
    k = sizes[cover]
    # A neighbouring cover shows at most k dimensions of this one, however large it is.
    worth = {other: min(k, sizes[other]) for other in nx.all_neighbors(covers, cover)}
    children = list(covers.successors(cover))
    # Only a child that is on no loop is a surrogate for this cover and nothing else.
    pure = [worth[child] for child in children if (cover, child) in bridges]
    needs = [0, k + 1 - sum(pure), 2 * k + 2 - sum(worth.values())]
    if children and len(worth) > 1:
        # Clause 3. It also rules out a cover that merges away, or whose three neighbours form a triangle.
        is_collider = covers.in_degree(cover) > 1
        usable = sorted(worth[other] for other in (children if is_collider else worth))
        needs.append(2 * k - sum(usable[:-2]))
    if any(tuple(sorted((cover, other))) not in bridges for other in worth):
        needs.append(_lacking_for_two_sides(pure, k))
    return max(needs)


def _lacking_for_two_sides(worths: list[int], k: int) -> int:
    """How many measured children must be added before the children split into two sides worth k each."""
    sides = {0}
    for worth in worths:
        sides |= {side + worth for side in sides}
    return min(max(k - side, 0) + max(k - (sum(worths) - side), 0) for side in sides)
