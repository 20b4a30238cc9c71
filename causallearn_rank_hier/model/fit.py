"""The fit of the final graph, as the user sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..graph.covers import CoverGraph
from ..support.matrices import Floats
from ..support.threads import one_thread
from .basis import Basis
from .errors import check_size, from_theory
from .layout import Layout
from .likelihood import Estimate, Observed
from .misfit import rmsea_interval
from .parameters import parameter_table, standard_errors


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The maximum-likelihood fit of one DAG in the class. All variables have unit variance.

    It is the `fit` of a `LatentHierarchy`, and what its `confirm` returns.

    Attributes
    ----------
    chi2 : float
        The likelihood-ratio statistic of the graph against an unrestricted covariance matrix, over `scaling`.
    df : int
        Its degrees of freedom.
    pvalue : float
        Its p-value. A small one says that the graph does not fit exactly.
    rmsea, cfi, srmr : float
        The usual indices of close fit.
    bic : float
        The statistic at the effective sample size `n`, plus `log(n)` for each parameter. Lower is better.
    weights : DataFrame
        A row for each variable and a column for each latent, then for each column that is a cause; zero
        where there is no edge. Each latent points the way that its own items do. Within a cover the
        weights are fixed only up to a rotation.
    noise_variances : Series
        The share of each variable's variance that its parents leave unexplained.
    shared_noise : dict
        For each pair of columns that share noise, the correlation of their noise.
    parameters, scaling, rmsea_interval, residuals, latent_correlations
        Worked out when they are asked for.

    Examples
    --------
    >>> from causallearn_rank_hier import rank_hier
    >>> from causallearn_rank_hier.evaluation import example_graph, simulate
    >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
    >>> fit = rank_hier(data).fit
    >>> fit
    Fit(chi2=11.4, df=8, pvalue=0.183, rmsea=0.020, cfi=0.999, srmr=0.010, bic=101.1)
    >>> fit.weights.loc[["X4", "X5", "X6"], "L1"].round(2).to_dict()
    {'X4': -0.88, 'X5': 0.84, 'X6': 0.8}
    """

    chi2: float
    df: int
    pvalue: float
    rmsea: float
    cfi: float
    srmr: float
    bic: float
    weights: pd.DataFrame
    noise_variances: pd.Series
    shared_noise: dict[tuple[str, str], float] = field(default_factory=dict)
    _basis: Basis | None = None

    @property
    def parameters(self) -> pd.DataFrame:
        """Each weight, noise variance and shared noise, with its standard error, test and 95% interval.

        The errors take the graph for granted. `note` marks what is at the boundary or not identified.

        Returns
        -------
        DataFrame
            A row for each parameter, with `kind`, `first`, `second`, `estimate`, `se`, `z`, `pvalue`, `low`,
            `high` and `note`. A weight is that of `first` in `second`.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
        >>> table = rank_hier(data).fit.parameters
        >>> loading = table.query("first == 'L1' and second == 'X5'").iloc[0]
        >>> print(f"{loading.estimate:.2f}, from {loading.low:.2f} to {loading.high:.2f}")
        0.84, from 0.82 to 0.86
        """
        return self._parameters.copy()

    @cached_property
    def _parameters(self) -> pd.DataFrame:
        basis = self._checked_basis()
        with one_thread():
            estimate, errors = self._estimate(), basis.errors
            errors = standard_errors(estimate, from_theory(estimate, basis)) if errors is None else errors
            return parameter_table(estimate, errors, basis.df, list(self.weights.index))

    def _estimate(self) -> Estimate:
        """In the order of the tables."""
        basis, names = self._checked_basis(), self.weights.index
        targets, sources = np.nonzero(self.weights.to_numpy())
        check_size(len(targets) + len(names) + len(self.shared_noise), "Standard errors")
        edges = zip(names.get_indexer(self.weights.columns)[sources].tolist(), targets.tolist())
        graph = CoverGraph.of(len(basis.corr), dict.fromkeys(range(len(names)), 1), edges)
        pairs = (names.get_indexer(pd.Index(pair)).tolist() for pair in self.shared_noise)
        graph = replace(graph, shared=frozenset((a, b) for a, b in pairs))
        return as_estimate(self, graph, {v: [v] for v in graph.size}, basis)

    @property
    def scaling(self) -> float:
        """The factor that turns `chi2` into the plain likelihood-ratio statistic, which lavaan prints first.

        Returns
        -------
        float
            1 for a matrix, and about 1 for complete, independent rows of normal data.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
        >>> fit = rank_hier(data).fit
        >>> round(fit.chi2 * fit.scaling, 1)
        11.3
        """
        return self._checked_basis().n_rows / self._checked_basis().n

    @property
    def rmsea_interval(self) -> tuple[float, float]:
        """The customary 90% interval of the RMSEA.

        Returns
        -------
        tuple of float
            The lower and the upper limit.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
        >>> low, high = rank_hier(data).fit.rmsea_interval
        >>> round(low, 3), round(high, 3)
        (0.0, 0.045)
        """
        return rmsea_interval(self.chi2, self.df, self._checked_basis().n)

    @property
    def residuals(self) -> pd.DataFrame:
        """The columns' correlations less those that the graph implies.

        Returns
        -------
        DataFrame of shape (n_columns, n_columns)
            NaN for a pair that was never observed together.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
        >>> residuals = rank_hier(data).fit.residuals
        >>> print(f"The largest is {residuals.abs().to_numpy().max():.3f}")
        The largest is 0.025
        """
        basis = self._checked_basis()
        p = len(basis.corr)
        left = np.where(basis.unobserved, np.nan, basis.corr - implied_correlations(self)[:p, :p])
        return pd.DataFrame(left, self.weights.index[:p], self.weights.index[:p])

    @property
    def latent_correlations(self) -> pd.DataFrame:
        """The correlations between the latents, as the graph implies them.

        Returns
        -------
        DataFrame of shape (n_latents, n_latents)
            Labelled by the latents' names.

        Examples
        --------
        >>> from causallearn_rank_hier import rank_hier
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
        >>> rank_hier(data).fit.latent_correlations["L1"].round(2).to_dict()
        {'L1': 1.0, 'L2': -0.89}
        """
        p = len(self._checked_basis().corr)
        return pd.DataFrame(
            implied_correlations(self)[p:, p:], self.weights.index[p:], self.weights.index[p:]
        )

    def _checked_basis(self) -> Basis:
        if self._basis is None:
            raise ValueError(
                "This Fit was saved on its own by an earlier release, without the correlations that it was "
                "fitted to. Take it from the saved result, or fit the graph again."
            )
        return self._basis

    def __getstate__(self) -> dict[str, Any]:
        """It names no private class."""
        own = {name: value for name, value in vars(self).items() if name != "_parameters"}
        return own | {"_basis": self._basis and self._basis._asdict()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A fit may have been saved on its own, and without its last two fields."""
        basis = state.get("_basis")
        vars(self).update({"shared_noise": {}} | state | {"_basis": basis and Basis(**basis)})

    def __repr__(self) -> str:
        return (
            f"Fit(chi2={self.chi2:.1f}, df={self.df}, pvalue={self.pvalue:.3g}, rmsea={self.rmsea:.3f}, "
            f"cfi={self.cfi:.3f}, srmr={self.srmr:.3f}, bic={self.bic:.1f})"
        )


def as_estimate(fit: Fit, graph: CoverGraph, places: Mapping[int, Sequence[int]], basis: Basis) -> Estimate:
    """`places` has the rows in the fit's tables of each node's variables. `basis` has the graph's order."""
    layout, table = Layout(graph), fit.weights
    place = np.array([i for node in layout.rows for i in places[node]])
    weights = table.to_numpy()[
        place[layout.targets], table.columns.get_indexer(table.index[place[layout.sources]])
    ]
    noise = noise_covariance(fit)
    shared = noise[tuple(place[layout.shared])]
    observed = Observed(basis.corr, basis.n, unobserved=basis.unobserved)
    return Estimate(observed, layout, np.append(weights, shared), noise.diagonal()[place])


def noise_covariance(fit: Fit) -> Floats:
    """Between all variables, in the order of the fit's tables."""
    noise, place = np.diag(fit.noise_variances.to_numpy()), fit.weights.index.get_loc
    for pair, correlation in fit.shared_noise.items():
        a, b = map(place, pair)
        noise[a, b] = noise[b, a] = correlation * np.sqrt(noise[a, a] * noise[b, b])
    return noise


def total_weights(fit: Fit) -> Floats:
    """Like `fit.weights`, but summed over all directed paths."""
    weights, sources = fit.weights.to_numpy(), fit.weights.index.get_indexer(fit.weights.columns)
    return np.asarray(weights @ np.linalg.inv(np.eye(len(sources)) - weights[sources]))


def implied_correlations(fit: Fit) -> Floats:
    """Between all variables, latents too, in the order of the fit's tables."""
    effects, sources = total_weights(fit), fit.weights.index.get_indexer(fit.weights.columns)
    implied = noise_covariance(fit)
    implied += effects @ implied[sources]
    return implied + implied[:, sources] @ effects.T


def latent_scores(fit: Fit, rows: Floats) -> Floats:
    """The expected value of each latent, given the cells of each standardised row that are not NaN."""
    p, implied, gaps = rows.shape[1], implied_correlations(fit), np.isnan(rows)
    precision, filled = np.linalg.inv(implied[:p, :p]), np.where(gaps, 0.0, rows)
    _, first, pattern = np.unique(np.packbits(gaps, axis=1), axis=0, return_index=True, return_inverse=True)
    by_pattern = np.split(np.argsort(pattern.ravel()), np.cumsum(np.bincount(pattern.ravel()))[:-1])
    for gap, same in zip(gaps[first], by_pattern):
        if gap.any():  # a missing cell gets its expected value
            pull = precision[gap] @ filled[same].T
            filled[np.ix_(same, gap)] = -np.linalg.solve(precision[np.ix_(gap, gap)], pull).T
    return filled @ (precision @ implied[:p, p:])
