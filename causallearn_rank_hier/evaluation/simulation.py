"""Linear models on a DAG with random weights: their rows and their exact covariance."""

from collections.abc import Callable

import networkx as nx
import numpy as np
import pandas as pd

from ..support.arguments import Seed, check_choice, check_count
from ..support.matrices import Floats
from .graphs import AnyGraph, as_dag, causal_order, measured, with_hidden_parents

WEIGHTS = {"paper": (0.5, 5.0), "survey": (0.5, 1.5), "weak": (0.5, 1.5)}  # the range of a weight's magnitude
PAPER_NOISE_VARIANCE = (1.0, 5.0)
EXPLAINED = {"survey": (0.45, 0.8), "weak": (0.2, 0.55)}  # the share of a variance that parents explain
# Each has mean 0 and variance 1, so the covariance does not depend on the choice.
NOISES: dict[str, Callable[[np.random.Generator, tuple[int, int]], Floats]] = {
    "gaussian": lambda rng, shape: rng.standard_normal(shape),
    "uniform": lambda rng, shape: rng.uniform(-np.sqrt(3), np.sqrt(3), shape),
    "skewed": lambda rng, shape: rng.standard_exponential(shape) - 1,
    "laplace": lambda rng, shape: rng.laplace(0, np.sqrt(0.5), shape),
}


def simulate(
    graph: AnyGraph,
    n_samples: int,
    *,
    weights: str = "paper",
    noise: str = "gaussian",
    random_state: Seed = None,
) -> pd.DataFrame:
    """Draw weights for a DAG, and then rows of its measured variables.

    Parameters
    ----------
    graph : networkx.DiGraph, GeneralGraph or CausalGraph
        A DAG whose nodes are marked as latent or measured. Shared noise is drawn as one more parent.
    n_samples : int
        The number of rows.
    weights : {"paper", "survey", "weak"}, default "paper"
        "paper" takes weights from ±[0.5, 5] and noise variances from [1, 5]. With "survey" every
        variable has variance 1, of which its parents explain 45 to 80 percent, and with "weak" 20 to 55.
    noise : {"gaussian", "uniform", "skewed", "laplace"}, default "gaussian"
        The shape of every noise term. "skewed" is a centred exponential.
    random_state : int or numpy.random.Generator, optional
        The same seed gives the same weights and rows.

    Returns
    -------
    DataFrame of shape (n_samples, n_measured)
        Its columns are the measured nodes, in node order.

    Examples
    --------
    >>> from causallearn_rank_hier.evaluation import example_graph, simulate
    >>> data = simulate(example_graph("two_factors"), 500, weights="survey", random_state=0)
    >>> len(data), list(data.columns)
    (500, ['X1', 'X2', 'X3', 'X4', 'X5', 'X6'])
    """
    check_count("n_samples", n_samples, 1)
    check_choice("noise", noise, NOISES)
    dag, rng = with_hidden_parents(as_dag(graph)), np.random.default_rng(random_state)
    mixing = mixing_matrix(dag, weights, rng)
    return pd.DataFrame(NOISES[noise](rng, (n_samples, len(dag))) @ mixing.T, columns=measured(dag))


def implied_covariance(graph: AnyGraph, *, weights: str = "paper", random_state: Seed = None) -> pd.DataFrame:
    """The exact covariance of the rows that `simulate` draws with the same `weights` and seed.

    Parameters
    ----------
    graph : networkx.DiGraph, GeneralGraph or CausalGraph
        A DAG whose nodes are marked as latent or measured.
    weights : {"paper", "survey", "weak"}, default "paper"
        As in `simulate`.
    random_state : int or numpy.random.Generator, optional
        The same seed gives the same weights.

    Returns
    -------
    DataFrame of shape (n_measured, n_measured)
        Labelled by the measured nodes, in node order.

    Examples
    --------
    A search of the exact covariance shows what infinitely many rows would give.

    >>> from causallearn_rank_hier import rank_hier
    >>> from causallearn_rank_hier.evaluation import example_graph, implied_covariance
    >>> cov = implied_covariance(example_graph("two_factors"), random_state=0)
    >>> rank_hier(cov=cov, n_samples=10**9).clusters
    [['X1', 'X2', 'X3'], ['X4', 'X5', 'X6']]
    """
    dag = with_hidden_parents(as_dag(graph))
    mixing = mixing_matrix(dag, weights, np.random.default_rng(random_state))
    return pd.DataFrame(mixing @ mixing.T, index=measured(dag), columns=measured(dag))


def mixing_matrix(
    dag: nx.DiGraph,
    weights: str,
    rng: np.random.Generator,
    noise_variance: tuple[float, float] = PAPER_NOISE_VARIANCE,
) -> Floats:
    """The total effect of each unit-variance noise term (column) on each measured variable (row)."""
    check_choice("weights", weights, WEIGHTS)
    place = {node: i for i, node in enumerate(causal_order(dag))}
    effects = np.zeros((len(dag), len(dag)))
    for node, i in place.items():
        parents = sorted(place[parent] for parent in dag.predecessors(node))
        slopes = rng.uniform(*WEIGHTS[weights], len(parents)) * rng.choice([-1.0, 1.0], len(parents))
        effects[i] = slopes @ effects[parents]
        if weights == "paper":
            variance = rng.uniform(*noise_variance)
        elif parents:
            variance = 1 - rng.uniform(*EXPLAINED[weights])
            effects[i] *= np.sqrt(1 - variance) / np.linalg.norm(effects[i])
        else:
            variance = 1.0
        effects[i, i] = np.sqrt(variance)
    return effects[[place[node] for node in measured(dag)]]
