"""A check of the paper's Condition 1, under which ranks identify a hierarchy."""

from collections.abc import Iterator
from itertools import combinations

import networkx as nx

from ..rank.oracle import shared_noise
from ..support.text import some
from .atomic_covers import AtomicCovers, Cover
from .graphs import AnyGraph, as_dag, measured
from .operators import minimal_graph


def condition_violations(graph: AnyGraph) -> list[str]:
    """Say where a DAG falls short of the paper's Condition 1, under which ranks identify it.

    The condition is checked after the minimal-graph operator. Its third clause is asked only of covers
    on a loop, because the paper's own Figure 1(a) fails it elsewhere. The condition is sufficient, not
    necessary: the `sparse` examples violate it and can be identified.

    Parameters
    ----------
    graph : networkx.DiGraph, GeneralGraph or CausalGraph
        A DAG whose nodes are marked as latent or measured.

    Returns
    -------
    list of str
        One sentence for each violation, and none if the DAG meets the condition.

    Examples
    --------
    >>> from causallearn_rank_hier.evaluation import condition_violations, example_graph
    >>> condition_violations(example_graph("fig1a"))
    []
    >>> condition_violations(example_graph("sparse_e"))
    ['The cover {L7, L8} has 5 neighbours and needs 6: 3 pure children and 3 others.']
    """
    dag = as_dag(graph)
    causes = [node for node in measured(dag) if dag.out_degree(node)]
    if causes:
        return [f"Only latents may have children, but these measured nodes do: {some(causes)}."]
    if pairs := shared_noise(dag):
        return [
            f"Noise must be independent, but these share theirs: {some(f'{a} and {b}' for a, b in pairs)}."
        ]
    covers = AtomicCovers(minimal_graph(dag))
    between = covers.graph()
    on_loops = _on_loops(covers)
    found: list[str] = []
    for cover in between:
        found += _not_atomic(covers, cover)
        if cover in on_loops:
            found += _cannot_be_conditioned_on(covers, between, cover)
    if not nx.is_directed_acyclic_graph(between):
        cycle = " and ".join(covers.name(tail) for tail, _ in nx.find_cycle(between))
        found.append(f"The covers {cycle} cause each other.")
    return found


def _not_atomic(covers: AtomicCovers, outer: Cover) -> Iterator[str]:
    """Clauses 1 and 2, for an outermost cover and the covers inside it."""
    smallest = (covers.smallest_cover(frozenset([member])) or outer for member in covers.ordered(outer))
    inner = list(dict.fromkeys(smallest))
    for cover in inner:
        k, name = len(cover), covers.name(cover)
        neighbours = len(covers.parents(cover) | covers.children(cover))
        if not covers.has_pure_children(cover):
            yield (
                f"{name} is in no atomic cover: its pure children have an effective cardinality of "
                f"{covers.effective_cardinality(cover)} and need {k + 1}."
            )
        elif neighbours < 2 * k + 2:
            yield (
                f"The cover {name} has {neighbours} neighbours and needs {2 * k + 2}: "
                f"{k + 1} pure children and {k + 1} others."
            )
    for a, b in combinations(inner, 2):
        if a & b and not (a <= b or b <= a):
            yield f"The covers {covers.name(a)} and {covers.name(b)} overlap, and neither holds the other."


def _on_loops(covers: AtomicCovers) -> set[Cover]:
    """A measured child of two covers closes a loop too."""
    ends = ((covers.outermost[tail], covers.outermost[head]) for tail, head in covers.dag.edges)
    links = nx.Graph((tail, head) for tail, head in ends if tail != head)
    return {cover for part in nx.biconnected_components(links) if len(part) > 2 for cover in part}


def _cannot_be_conditioned_on(covers: AtomicCovers, between: nx.DiGraph, cover: Cover) -> Iterator[str]:
    """Clause 3: the cross-cover test puts k neighbours of the middle cover on each side."""
    parents, children = list(between.predecessors(cover)), list(between.successors(cover))
    is_collider = any(a not in between[b] and b not in between[a] for a, b in combinations(parents, 2))
    usable = covers.children(cover) | (frozenset() if is_collider else covers.parents(cover))
    for a, c in combinations(parents + children, 2):
        spare = len(usable - a - c)
        if c in children and spare < 2 * len(cover):
            yield (
                f"The cover {covers.name(cover)} lies between {covers.name(a)} and {covers.name(c)}, and "
                f"needs {2 * len(cover)} further neighbours to be conditioned on. It has {spare}."
            )
            return
