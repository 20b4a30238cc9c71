"""Plan a study or judge a search: known graphs, simulated data, what ranks can identify, and scores.

A graph here is a networkx DiGraph whose nodes have a boolean attribute `latent`. Its measured nodes,
in node order, are the columns. An undirected edge is a pair of arcs. The graph's own attribute
`shared_noise` may list pairs of columns. Only the names below are public.
"""

from ..rank.oracle import RankOracle
from .comparison import Comparison, compare
from .condition import condition_violations
from .examples import EXAMPLES, example_graph
from .isomorphism import same_graph
from .metrics import score
from .operators import equivalence_class, minimal_graph, skeleton_graph
from .random_graphs import random_graph
from .simulation import implied_covariance, simulate

__all__ = [
    "EXAMPLES",
    "Comparison",
    "RankOracle",
    "compare",
    "condition_violations",
    "equivalence_class",
    "example_graph",
    "implied_covariance",
    "minimal_graph",
    "random_graph",
    "same_graph",
    "score",
    "simulate",
    "skeleton_graph",
]
