"""What ranks can identify: the paper's two operators, and the equivalence class after both."""

from itertools import product

import networkx as nx
from causallearn.graph.Dag import Dag
from causallearn.graph.Endpoint import Endpoint
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.DAG2CPDAG import dag2cpdag

from .atomic_covers import AtomicCovers, Cover
from .graphs import AnyGraph, build, causal_order, latents, measured
from .stand_ins import through_stand_ins, without_latents_of_two_columns


def minimal_graph(graph: AnyGraph) -> nx.DiGraph:
    """Merge each cover that leaves no trace in the ranks into its parent cover of the same size.

    That is a cover whose only children are one cover, or a cover whose parent is a root with just one
    other cover below it. The parent keeps its name. Unlike the paper's operator, this one keeps a cover
    that has three neighbouring covers, since merging it would change ranks.

    Parameters
    ----------
    graph : networkx.DiGraph, GeneralGraph or CausalGraph
        A DAG whose nodes are marked as latent or measured.

    Returns
    -------
    networkx.DiGraph
        A new DAG.

    Examples
    --------
    >>> from causallearn_rank_hier.evaluation import example_graph, minimal_graph
    >>> graph = example_graph("operators")
    >>> set(graph) - set(minimal_graph(graph))
    {'L4'}
    """
    return through_stand_ins(_minimal, graph)


def _minimal(hierarchy: nx.DiGraph) -> nx.DiGraph:
    dag = nx.DiGraph(hierarchy)
    while redundant := _redundant_cover(covers := AtomicCovers(dag)):
        for member, parent in zip(covers.ordered(redundant), covers.ordered(covers.parents(redundant))):
            dag.add_edges_from((parent, child) for child in list(dag[member]))
        dag.remove_nodes_from(redundant)
    return dag


def _redundant_cover(covers: AtomicCovers) -> Cover | None:
    def below(cover: Cover) -> set[Cover]:
        return {covers.outermost[child] for child in covers.children(cover)}

    between = covers.graph()
    for cover in between:
        parents = covers.parents(cover)
        if len(parents) != len(cover) or parents not in between:
            continue
        # The paper leaves out that the cover which vanishes must have no third neighbour.
        only_children = below(cover)
        siblings = set() if covers.parents(parents) else below(parents) - {cover}
        if any(len(groups) == 1 and groups <= set(between) for groups in (only_children, siblings)):
            return cover
    return None


def skeleton_graph(graph: AnyGraph) -> nx.DiGraph:
    """Join every member of a cover to every child of the cover.

    A cover inside a cover keeps its own children, since ranks show that they have fewer parents.
    Edges inside a cover are dropped, since ranks cannot show them.

    Parameters
    ----------
    graph : networkx.DiGraph, GeneralGraph or CausalGraph
        A DAG whose nodes are marked as latent or measured.

    Returns
    -------
    networkx.DiGraph
        A new DAG.

    Examples
    --------
    >>> from causallearn_rank_hier.evaluation import example_graph, skeleton_graph
    >>> graph = example_graph("operators")
    >>> sorted(skeleton_graph(graph).edges - graph.edges)
    [('L1', 'X7'), ('L3', 'X1')]
    """
    return through_stand_ins(lambda hierarchy: _skeleton(AtomicCovers(hierarchy)), graph)


def _skeleton(covers: AtomicCovers) -> nx.DiGraph:
    between = covers.graph()
    if not nx.is_directed_acyclic_graph(between):
        cycle = " and ".join(covers.name(tail) for tail, _ in nx.find_cycle(between))
        raise ValueError(
            f"The covers {cycle} cause each other, so ranks identify no hierarchy. "
            "Give their members pure children of their own."
        )
    hidden = [member for cover in causal_order(between) for member in covers.ordered(cover)]
    skeleton = build(measured(covers.dag), hidden, [])
    for group in dict.fromkeys(covers.outermost[node] for node in skeleton):
        skeleton.add_edges_from(product(covers.ordered(covers.visible_parents(group)), covers.ordered(group)))
    return skeleton


def equivalence_class(graph: AnyGraph) -> nx.DiGraph:
    """What a perfect search returns: the CPDAG over covers, after both operators.

    A column that causes something, or that another column causes, counts as a cover. A latent of just two
    columns becomes shared noise or an edge. Where `condition_violations` finds fault, ranks may identify
    less than this.

    Parameters
    ----------
    graph : networkx.DiGraph, GeneralGraph or CausalGraph
        A DAG whose nodes are marked as latent or measured.

    Returns
    -------
    networkx.DiGraph
        An undirected edge is a pair of arcs. The measured nodes come first, then the latents in the DAG's
        causal order.

    Examples
    --------
    In the diamond, L1 -> L2 could be turned round, while L2 -> L4 is part of a collider.

    >>> from causallearn_rank_hier.evaluation import equivalence_class, example_graph
    >>> diamond = equivalence_class(example_graph("diamond"))
    >>> diamond.has_edge("L2", "L1"), diamond.has_edge("L4", "L2")
    (True, False)
    """
    result = through_stand_ins(_equivalence_class, without_latents_of_two_columns(graph))
    near = {v: {v, *nx.all_neighbors(result, v)} for v in result}
    for column, latent in product(measured(result), latents(result)):
        # A column is taken for the effect of a latent that has all its neighbours.
        if (
            result.has_edge(latent, column)
            and result.has_edge(column, latent)
            and near[column] <= near[latent]
        ):
            result.remove_edge(column, latent)
    return result


def _equivalence_class(hierarchy: nx.DiGraph) -> nx.DiGraph:
    covers = AtomicCovers(_minimal(hierarchy))
    result = _skeleton(covers)
    reversible = _reversible_edges(covers.graph())
    for tail, head in list(result.edges):
        if (covers.outermost[tail], covers.outermost[head]) in reversible:
            result.add_edge(head, tail)
    return result


def _reversible_edges(dag: nx.DiGraph) -> set[tuple[Cover, Cover]]:
    if all(degree < 2 for _, degree in dag.in_degree):  # no collider, and causal-learn is slow on big trees
        return set(dag.edges)
    place = {cover: i for i, cover in enumerate(dag)}
    nodes = [GraphNode(str(i)) for i in place.values()]
    general = Dag(nodes)
    for tail, head in dag.edges:
        general.add_directed_edge(nodes[place[tail]], nodes[place[head]])
    ends = dag2cpdag(general).graph
    return {(tail, head) for tail, head in dag.edges if ends[place[head], place[tail]] == Endpoint.TAIL.value}
