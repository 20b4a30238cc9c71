"""Whether two graphs are equal up to the names of their latents."""

import networkx as nx

from .graphs import AnyGraph, Node, as_digraph, have_same_shared_noise, latents, measured

DEPTH = 4  # steps from a latent to the columns that tell it from others; it only saves work


def same_graph(a: AnyGraph, b: AnyGraph) -> bool:
    """Whether renaming latents turns one graph into the other, arrowheads and shared noise included.

    Parameters
    ----------
    a, b : networkx.DiGraph, GeneralGraph or CausalGraph
        Measured nodes are matched by name, in any order.

    Returns
    -------
    bool
        True if the graphs differ at most in the names of their latents.

    Examples
    --------
    A search returns an equivalence class, so compare it with the class of the truth.

    >>> from causallearn_rank_hier import rank_hier
    >>> from causallearn_rank_hier.evaluation import equivalence_class, example_graph, same_graph, simulate
    >>> truth = example_graph("two_factors")
    >>> cg = rank_hier(simulate(truth, 1000, weights="survey", random_state=0))
    >>> same_graph(cg, equivalence_class(truth)), same_graph(cg, truth)
    (True, False)
    """
    a, b = as_digraph(a), as_digraph(b)
    return have_same_shared_noise(a, b) and renaming(a, b) is not None


def renaming(a: nx.DiGraph, b: nx.DiGraph) -> dict[Node, Node] | None:
    """The map from the nodes of `a` to those of `b` that keeps every arc and measured name, if any."""
    if set(measured(a)) != set(measured(b)) or len(a) != len(b) or a.size() != b.size():
        return None
    coloured = nx.DiGraph(a), nx.DiGraph(b)
    numbers = {v: f"[{i}]" for i, v in enumerate(measured(a))}  # the hash takes only ASCII
    for graph in coloured:  # with the latents told apart by their surroundings, VF2++ need not backtrack
        skeleton = graph.to_undirected()
        labels = numbers | {v: f"<{graph.in_degree(v)}>" for v in latents(graph)}
        nx.set_node_attributes(skeleton, labels, "label")
        hashes = nx.weisfeiler_lehman_subgraph_hashes(skeleton, node_attr="label", iterations=DEPTH)
        nx.set_node_attributes(graph, numbers | {v: hashes[v][-1] for v in latents(graph)}, "colour")
    return nx.vf2pp_isomorphism(*coloured, node_label="colour")
