"""How well the model fits, how well each group measures its latent, and which items sit uneasily."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from ..graph.model import Model
from ..model.fit import Fit, implied_correlations
from ..search.score.scored import FITS_AT
from ..support.matrices import Floats

# The customary bars of the literature on structural equations. They choose words, and never a graph.
CLOSE_RMSEA, FAIR_RMSEA, GOOD_CFI, FAIR_CFI, GOOD_SRMR, LARGE_RESIDUAL = 0.05, 0.08, 0.95, 0.9, 0.08, 0.1
WEAK_LOADING = 0.4  # the customary least loading of an item that is kept
NEARLY_AS_WELL = 0.9  # of its correlation with its own latent


class Quality:
    def __init__(self, model: Model, fit: Fit, corr: Floats) -> None:
        self._model, self._corr = model, corr
        self._implied, self._noise = implied_correlations(fit), fit.noise_variances.to_numpy()

    def omega(self, cover: int, columns: Iterable[int]) -> float:
        """The share that the cover explains of the columns' sum, once reversed ones are turned round."""
        own, members = self._model.rows(columns), self._members(cover)
        loadings = self._implied[np.ix_(own, members)]
        signs = np.sign(np.linalg.svd(loadings, full_matrices=False)[0][:, 0])
        shared = signs @ loadings
        explained = shared @ np.linalg.pinv(self._implied[np.ix_(members, members)]) @ shared
        return float(explained / (signs @ self._implied[np.ix_(own, own)] @ signs))

    def uneasy_items(self) -> Iterator[tuple[int, bool, int | None, float]]:
        """Each with whether it is weak, and any other latent that it fits nearly as well, and how well."""
        model = self._model
        # A column that another column causes says little about its latent, and has a reason to sit uneasily.
        caused = {v for cause in model.graph.causing for v in model.graph.children[cause]}
        homes = {
            cover: model.in_order(group - caused)
            for group, cover in model.levels[0].items()
            if cover is not None and len(group - caused) > 1 and len(self._members(cover)) == 1
        }
        seen = {cover: self._correlations(cover, model.rows(group)) for cover, group in homes.items()}
        for cover, group in homes.items():
            for column, row in zip(group, model.rows(group)):
                rival = max((v for v in homes if v != cover), key=lambda v: abs(seen[v][row]), default=None)
                is_weak = abs(self._implied[row, self._members(cover)[0]]) < WEAK_LOADING
                if rival is not None and (
                    is_weak or abs(seen[rival][row]) > NEARLY_AS_WELL * abs(seen[cover][row])
                ):
                    yield column, is_weak, rival, seen[rival][row]
                elif is_weak:
                    yield column, True, None, 0.0

    def _members(self, cover: int) -> list[int]:
        return self._model.rows(self._model.graph.parts(cover))

    def _correlations(self, cover: int, own: list[int]) -> Floats:
        """Of every column with the latent, as the latent's other columns show it in the data."""
        loadings = self._implied[own, self._members(cover)[0]]
        weights = (loadings / self._noise[own]) * (np.arange(len(self._corr))[:, None] != own)
        return np.clip(
            (self._corr[:, own] * weights).sum(axis=1) / np.maximum(weights @ loadings, 1e-12), -1, 1
        )


def chi_square(fit: Fit) -> str:
    pvalue = "p < 0.001" if fit.pvalue < 0.001 else f"p = {fit.pvalue:.3f}"
    scaled = f" (scaled by {fit.scaling:.2f})" if round(fit.scaling, 2) != 1 else ""
    return f"{fit.chi2:,.1f} on {fit.df:,} df, {pvalue}{scaled}"


def verdict_on(fit: Fit, is_at_boundary: bool) -> str:
    if not fit.df:
        return "The model has no degrees of freedom, so its fit cannot be tested."
    if fit.rmsea <= FAIR_RMSEA and is_at_boundary:
        return f"The RMSEA is {fit.rmsea:.3f}, but the fit is in doubt: an estimate lies at its bound."
    if fit.rmsea <= FAIR_RMSEA and fit.cfi < FAIR_CFI and fit.pvalue < FITS_AT:
        return (
            f"The fit is mixed: the RMSEA is acceptable ({fit.rmsea:.3f}), but the CFI low ({fit.cfi:.2f})."
        )
    how = "closely" if fit.rmsea <= CLOSE_RMSEA else "fairly well" if fit.rmsea <= FAIR_RMSEA else "poorly"
    return f"The model fits the correlations {how} (RMSEA {fit.rmsea:.3f})."


def large_residuals(fit: Fit) -> pd.Series:
    """By the pair of columns, the largest first."""
    values, names = np.triu(fit.residuals.fillna(0.0).to_numpy(), 1), fit.weights.index
    i, j = np.nonzero(np.abs(values) > LARGE_RESIDUAL)
    return pd.Series(values[i, j], [names[i], names[j]]).sort_values(key=abs, ascending=False, kind="stable")
