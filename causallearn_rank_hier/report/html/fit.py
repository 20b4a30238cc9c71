"""The report's account of the fit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.fit import Fit
from ...search.score.scored import FITS_AT
from ...support.text import typeset

# The customary bars of the literature on structural equations. They choose words, and never a graph.
CLOSE_RMSEA, FAIR_RMSEA, GOOD_CFI, FAIR_CFI, GOOD_SRMR, LARGE_RESIDUAL = 0.05, 0.08, 0.95, 0.9, 0.08, 0.1
MOST_RESIDUALS = 5


class Index(NamedTuple):
    name: str
    value: str
    custom: str


def verdict(fit: Fit) -> str:
    if not fit.df:
        return "The model has no degrees of freedom, so its fit cannot be tested."
    if fit.rmsea <= FAIR_RMSEA and fit.cfi < FAIR_CFI and fit.pvalue < FITS_AT:
        return (
            f"The fit is mixed: the RMSEA is acceptable ({fit.rmsea:.3f}), but the CFI low ({fit.cfi:.2f})."
        )
    how = "closely" if fit.rmsea <= CLOSE_RMSEA else "fairly well" if fit.rmsea <= FAIR_RMSEA else "poorly"
    return f"The model fits the correlations {how} (RMSEA {fit.rmsea:.3f})."


def indices(fit: Fit) -> list[Index]:
    if not fit.df:
        return []
    pvalue = "p < 0.001" if fit.pvalue < 0.001 else f"p = {fit.pvalue:.3f}"
    low, high = fit.rmsea_interval
    return [
        Index("Chi-square", f"{fit.chi2:,.1f} on {fit.df:,} df, {pvalue}", "A small p rejects exact fit."),
        Index(
            "RMSEA",
            f"{fit.rmsea:.3f} (90% interval {low:.3f} to {high:.3f})",
            f"Up to {CLOSE_RMSEA} is close, and up to {FAIR_RMSEA} fair.",
        ),
        Index("CFI", f"{fit.cfi:.3f}", f"From {GOOD_CFI} on is good."),
        Index("SRMR", f"{fit.srmr:.3f}", f"Up to {GOOD_SRMR} is good."),
    ]


def large_residuals(fit: Fit) -> tuple[list[str], int]:
    """The largest in words, and how many are large."""
    residuals = fit.residuals
    values, names = np.triu(residuals.fillna(0.0).to_numpy(), 1), residuals.index
    pairs = sorted(
        np.argwhere(np.abs(values) > LARGE_RESIDUAL).tolist(), key=lambda at: -abs(values[at[0], at[1]])
    )
    return [f"{names[i]} with {names[j]} ({typeset(values[i, j])})" for i, j in pairs[:MOST_RESIDUALS]], len(
        pairs
    )
