"""How well a group measures its latent, and which columns sit uneasily in theirs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ...graph.structure import Structure
from ...model.fit import Fit, implied_correlations
from ...support.matrices import Floats
from ...support.text import signed

WEAK_LOADING = 0.4  # the customary least loading of an item that is kept
NEARLY_AS_WELL = 0.9  # of its correlation with its own latent


class Quality:
    def __init__(self, structure: Structure, fit: Fit, corr: Floats) -> None:
        self._structure, self._corr = structure, corr
        self._implied, self._noise = implied_correlations(fit), fit.noise_variances.to_numpy()

    def omega(self, cover: int, columns: Iterable[int]) -> float:
        """The share that the cover explains of the columns' sum, once reversed ones are turned round."""
        own, members = self._structure.rows(columns), self._members(cover)
        loadings = self._implied[np.ix_(own, members)]
        signs = np.sign(np.linalg.svd(loadings, full_matrices=False)[0][:, 0])
        shared = signs @ loadings
        explained = shared @ np.linalg.pinv(self._implied[np.ix_(members, members)]) @ shared
        return float(explained / (signs @ self._implied[np.ix_(own, own)] @ signs))

    def remarks(self) -> Iterator[tuple[int, str]]:
        """For columns below a single latent that fit it weakly, or fit another nearly as well."""
        structure = self._structure
        # A column that another column causes says little about its latent, and has a reason to sit uneasily.
        caused = {v for cause in structure.graph.causing for v in structure.graph.children[cause]}
        homes = {
            cover: structure.in_order(group - caused)
            for group, cover in structure.levels[0].items()
            if cover is not None and len(group - caused) > 1 and len(self._members(cover)) == 1
        }
        seen = {cover: self._correlations(cover, structure.rows(group)) for cover, group in homes.items()}
        for cover, group in homes.items():
            for column, row in zip(group, structure.rows(group)):
                rival = max((v for v in homes if v != cover), key=lambda v: abs(seen[v][row]), default=None)
                is_weak = abs(self._implied[row, self._members(cover)[0]]) < WEAK_LOADING
                if rival is not None and (
                    is_weak or abs(seen[rival][row]) > NEARLY_AS_WELL * abs(seen[cover][row])
                ):
                    choice = f"second choice {structure.label(rival)} ({signed(seen[rival][row])})"
                    yield column, f"weak; {choice}" if is_weak else choice
                elif is_weak:
                    yield column, "weak"

    def _members(self, cover: int) -> list[int]:
        return self._structure.rows(self._structure.graph.parts(cover))

    def _correlations(self, cover: int, own: list[int]) -> Floats:
        """Of every column with the latent, as the latent's other columns show it in the data."""
        loadings = self._implied[own, self._members(cover)[0]]
        weights = (loadings / self._noise[own]) * (np.arange(len(self._corr))[:, None] != own)
        return np.clip(
            (self._corr[:, own] * weights).sum(axis=1) / np.maximum(weights @ loadings, 1e-12), -1, 1
        )
