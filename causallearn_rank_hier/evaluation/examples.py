"""Named graphs: the paper's figures, and the first models that anyone tries."""

import networkx as nx

from ..support.arguments import check_choice
from .graphs import from_children

_CHILDREN = {
    "one_factor": {"L1": "X1 X2 X3 X4 X5 X6"},
    "two_factors": {"L1": "L2 X1 X2 X3", "L2": "X4 X5 X6"},
    "second_order": {
        "L0": "L1 L2 L3 L4",
        "L1": "X1 X2 X3",
        "L2": "X4 X5 X6",
        "L3": "X7 X8 X9",
        "L4": "X10 X11 X12",
    },
    "collider": {"L1": "L3 X1 X2 X3", "L2": "L3 X4 X5 X6", "L3": "L4 X7 X8 X9", "L4": "X10 X11 X12"},
    "unrelated": {"L1": "X1 X2 X3 X4", "L2": "X5 X6 X7 X8", "": "X9"},
    "fig1a": {
        "L1": "L2 L3 L4 L5",
        "L2": "L6 L7 L8 L9 L10",
        "L3": "L7 L8 L9",
        "L4 L5": "X12 X13 X14 X15 X16",
        "L6": "X1 X2 X3",
        "L7": "X4 X5 X6 X7",
        "L8": "X6 X7",
        "L9 L10": "X8 X9 X10 X11",
    },
    "fig1b": {
        "L1": "L2 L3 X0 X1",
        "L2": "L4 L5 L6 X4",
        "L3": "L4 L5 L7 X5",
        "L4 L5": "X6 X7 X8 X9",
        "L6": "X10 X11 X12",
        "L7": "X2 X3 X12",
    },
    "bond_set": {  # Figure 3
        "L1": "L2 L3 X10",
        "L2": "L4 L5 X9",
        "L3": "L6 L7 X11",
        "L4 L5": "X1 X2 X3 X4",
        "L6 L7": "X5 X6 X7 X8",
    },
    "diamond": {"L1": "L2 L3 X1 X2", "L2": "L4 X3 X4", "L3": "L4 X5 X6", "L4": "X7 X8"},  # Figure 4
    "operators": {  # Figure 5
        "L5": "L4 X8 X9 X10",
        "L4": "L1 L2 L3",
        "L1": "X1 X2 X3 X4 X5 X6",
        "L2": "X1 X2 X3 X4 X5 X6 X7",
        "L3": "X2 X3 X4 X5 X6 X7",
    },
    # The rest are from the appendix.
    "nested_cover": {"L1 L2": "L3 L4 L5 L6", "L3": "X1 X2", "L4": "X1 X2 X3 X4", "L5 L6": "X5 X6 X7 X8"},
    "sparse_a": {
        "L1": "L2 L3 L4 L5",
        "L2": "L6 L7 L8 L9 L10",
        "L3": "L7 L8 L9",
        "L4 L5": "X9 X10 X11 X12",
        "L6": "X1 X2",
        "L7 L8": "X3 X4 X5",
        "L9 L10": "X6 X7 X8",
    },
    "sparse_b": {
        "L1": "L2 L3 X0 X1",
        "L2": "L4 L5 L6 X4",
        "L3": "L4 L5 L7 X5",
        "L4 L5": "X6 X7 X8",
        "L6": "X9 X10 X11",
        "L7": "X2 X3 X11",
    },
    "sparse_e": {
        "L1 L2": "L3 L4 L5 L6 L7 L8 X7 X8",
        "L3": "X1 X2",
        "L4": "X3 X4",
        "L5": "X5 X6",
        "L6": "X9 X10",
        "L7 L8": "X11 X12 X13",
    },
}

EXAMPLES = tuple(_CHILDREN)


def example_graph(name: str) -> nx.DiGraph:
    """A textbook model or one of the paper's figures, by name.

    Parameters
    ----------
    name : str
        One of the names in `EXAMPLES`, such as "two_factors", "second_order" or "fig1a".

    Returns
    -------
    networkx.DiGraph
        A new copy of the DAG. Its nodes have a boolean attribute `latent`.

    Examples
    --------
    >>> from causallearn_rank_hier.evaluation import example_graph
    >>> list(example_graph("two_factors").successors("L1"))
    ['L2', 'X1', 'X2', 'X3']
    """
    check_choice("example", name, EXAMPLES)
    return from_children(_CHILDREN[name])
