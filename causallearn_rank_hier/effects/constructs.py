"""The constructs' free correlations for other searches, and what causal-learn's `fci` makes of them."""

import io
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.cit import CIT_Base, register_ci_test
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from scipy.special import chdtrc

from ..data.sample import Sample
from ..graph.adapter import ARROW
from ..graph.ancestral import as_pag
from ..graph.model import Model
from ..model.errors import TooLarge, check_size
from ..model.fit import Fit
from ..model.nominal import as_fitted
from ..model.refitting import estimate_of
from ..support.matrices import Floats, block
from .constants import AVERAGING, FEW_DRAWS
from .families import rows_worth, steadied
from .free_fit import FreeFit, open_nodes, positive_definite, with_every_path

MOST_ROWS = 10**6  # that `rows` makes; they take 8 MB for each construct
MOST_TESTS = 200_000  # that `fci` may ask for, in about ten seconds; their number can grow exponentially
TEST = "rank_hier constructs"  # `fci` takes a test only by its registered name


@dataclass(frozen=True, eq=False)
class Constructs:
    """How the latents and covariates correlate if nothing is assumed about their paths.

    Attributes
    ----------
    corr : DataFrame
        The correlations, free of measurement error. A nominal cause has a row for each of its dummies.
    n_samples : int
        The rows of directly measured constructs that would give a typical partial correlation the same error.

    Examples
    --------
    >>> from causallearn_rank_hier import rank_hier
    >>> from causallearn_rank_hier.evaluation import example_graph, simulate
    >>> data = simulate(example_graph("collider"), 2000, weights="survey", random_state=0)
    >>> constructs = rank_hier(data).constructs
    >>> rank_hier(cov=constructs.corr, n_samples=constructs.n_samples).G.get_num_edges()
    3
    """

    corr: pd.DataFrame
    n_samples: int

    def rows(self) -> pd.DataFrame:
        """Made-up Gaussian rows with exactly these correlations, for a search that takes no matrix.

        Returns
        -------
        DataFrame
            `n_samples` rows, or a million if that is fewer. Only their correlations mean anything.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("collider"), 2000, weights="survey", random_state=0)
        >>> constructs = rank_hier(data).constructs
        >>> bool((constructs.rows().corr() - constructs.corr).abs().max(axis=None) < 1e-9)
        True
        """
        noise = np.random.default_rng(0).standard_normal((min(self.n_samples, MOST_ROWS), len(self.corr)))
        white = np.linalg.qr(noise - noise.mean(axis=0))[0] * np.sqrt(len(noise) - 1)
        return pd.DataFrame(white @ np.linalg.cholesky(self.corr).T, columns=self.corr.columns)


class FreeConstructs:
    """The nodes keep the search's own order, since `fci` depends on that of its input."""

    def __init__(self, model: Model, sample: Sample, fit: Fit) -> None:
        self._shown, model = model, as_fitted(model, sample)
        nodes, (fitted, basis) = open_nodes(model), estimate_of(fit, model, sample)
        if not model.covers:
            raise ValueError("This graph has no latents, and so no constructs. Search the columns instead.")
        if len(set(nodes).difference(model.dummies.further)) < 2:
            raise ValueError(
                "This graph has one construct on top and no covariate, so there is nothing to correlate. "
                'If that is a domain, search with structure="paths" to get its scales.'
            )
        check_size(with_every_path(model.graph, nodes).n_parameters, "The constructs' correlations")
        averaging, rng = replace(AVERAGING, draws=FEW_DRAWS), np.random.default_rng(0)
        free = FreeFit(model, fitted, basis, averaging, rng, lambda: None)
        # The draws leave out what shared noise adds, but here that is a hidden cause to be seen.
        cov = block(free.estimate.implied, free.rows, free.rows)
        self._corr = positive_definite(cov[None] / np.sqrt(np.outer(cov.diagonal(), cov.diagonal())))[0]
        self._heads, self._node_of, self._is_earlier = free.heads, free.node_of, free.bounds.is_earlier
        self._places, self._names = [free.places[row] for row in free.rows], model.names
        worth = rows_worth(steadied(self._corr, free.errors), free.errors, free.node_of)
        self._n = max(round(min(worth, basis.n_precise)), len(cov) + 3)  # Fisher's z needs so many
        self._causes = set(model.dummies.groups).union(model.knowledge.causes if model.knowledge else ())

    def table(self) -> Constructs:
        order = np.argsort(self._places)
        names = [self._names[self._places[i]] for i in order]
        return Constructs(pd.DataFrame(block(self._corr, order, order), names, names), self._n)

    def pag(self) -> GeneralGraph:
        """A nominal cause is one node, and so is a cover, whose members are known only up to rotation."""
        from causallearn.search.ConstraintBased.FCI import fci, rulesR1R2cycle  # slow to import

        shown, heads, known = self._shown, self._heads, BackgroundKnowledge()
        labels = [_Numeral(i) for i in range(len(heads))]
        for a, b in np.ndindex(len(heads), len(heads)):
            if heads[b] in self._causes and heads[a] not in self._causes:
                known.add_forbidden_by_node(GraphNode(labels[a]), GraphNode(labels[b]))
        groups = [np.flatnonzero(self._node_of == i).tolist() for i in range(len(heads))]
        test = {"corr": self._corr, "n": self._n, "groups": groups}
        with redirect_stdout(io.StringIO()):  # it prints edges, whatever it is told
            found, _ = fci(
                np.eye(len(heads)),
                TEST,
                background_knowledge=known,
                show_progress=False,
                node_names=labels,
                **test,
            )
        # Given the tiers, `fci` would also put a tail at the earlier end, and so rule out a hidden cause.
        found.graph[self._is_earlier.T & (found.graph != 0)] = ARROW
        while self._is_earlier.any() and rulesR1R2cycle(found, known, False):
            pass
        order = [heads.index(v) for v in shown.in_order(heads)]
        return as_pag(found.graph[np.ix_(order, order)], [shown.label(heads[i]) for i in order])


class _Numeral(str):
    """`fci` loops over sets of nodes, which hash by name. With these, no hash seed changes their order."""

    def __hash__(self) -> int:
        return int(self)


class _GroupTest(CIT_Base):
    """Bartlett's test that two groups of variables are uncorrelated, given further groups."""

    def __init__(self, data: Any, corr: Floats, n: int, groups: list[list[int]]) -> None:
        super().__init__(data)
        self.method, self._corr, self._n, self._groups, self._count = TEST, corr, n, groups, 0

    def __call__(self, X: int, Y: int, condition_set: Sequence[int] | None = None) -> float:
        self._count += 1
        if self._count > MOST_TESTS:
            raise TooLarge(
                f"fci needs more than {MOST_TESTS:,} tests for these {len(self._groups)} constructs. Analyse "
                "fewer at a time, or give cg.constructs to another search."
            )
        x, y = self._groups[X], self._groups[Y]
        given = [row for v in condition_set or () for row in self._groups[v]]
        rows = [*given, *x, *y]
        root = np.linalg.cholesky(block(self._corr, rows, rows))[-len(y) :, len(given) :]
        without_x, with_x = np.linalg.slogdet(root @ root.T)[1], 2 * np.log(root.diagonal(len(x))).sum()
        n = self._n - len(given) - (len(x) + len(y) + 3) / 2
        return float(chdtrc(len(x) * len(y), n * max(without_x - with_x, 0.0)))


register_ci_test(TEST, _GroupTest)
