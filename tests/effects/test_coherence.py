"""A result keeps within what is possible, and is not sure of what chance made."""

import numpy as np
import pytest
from path_models import rows_with, scales, table

from causallearn_rank_hier import rank_hier


@pytest.mark.parametrize("shape", [(14, 12), (22, 20), (40, 30)])
def test_no_path_is_sure_in_a_few_rows_of_noise(shape):
    paths = rank_hier(np.random.default_rng(0).normal(size=shape)).paths
    pairs = [frozenset(pair) for pair in zip(paths.cause, paths.effect)]
    assert paths.p_direct.groupby(pairs).sum().max() < 0.9


@pytest.fixture(scope="module")
def improper():
    """Two waves, in which the repeats of a precise item share more noise than they have."""
    weights = np.kron(np.eye(2), [[0.97], [0.6], [0.6], [0.6]])
    corr = weights @ [[1, 0.5], [0.5, 1]] @ weights.T
    np.fill_diagonal(corr, 1.0)
    corr[0, 4] = corr[4, 0] = corr[0, 4] + 0.1
    names = [f"{item}_{wave}" for wave in ("t1", "t2") for item in "abcd"]
    return rank_hier(rows_with(corr, names, 1000), waves=["t1", "t2"])


def test_shared_noise_and_its_interval_are_correlations(improper):
    shared = improper.fit.parameters.query("kind == 'shared noise'").set_index("first")
    assert shared[["estimate", "low", "high"]].abs().max(axis=None) <= 1
    assert shared.estimate["a_t1"] == pytest.approx(1, abs=0.01) and shared.note["a_t1"] == "at the boundary"
    assert improper.fit.shared_noise["a_t1", "a_t2"] == pytest.approx(shared.estimate["a_t1"])


def test_a_fit_at_the_boundary_is_not_praised(improper):
    assert improper.fit.rmsea < 0.05
    assert "the fit is in doubt" in improper.to_html()


def test_the_summary_shows_the_weight_that_paths_has():
    weights = {("A", "B"): 0.5, ("B", "C"): 0.4, ("A", "C"): 0.15} | scales("A", "B", "C", items=4)
    known = {name: [f"{name.lower()}{i}" for i in range(1, 5)] for name in "ABC"}
    cg = rank_hier(table(weights, n=300), known_clusters=known, tiers=[["A"], ["B"], ["C"]])
    averaged = cg.paths.set_index(["cause", "effect"]).weight["B", "C"]
    assert abs(averaged - cg.fit.weights.at["C", "B"]) > 0.015
    assert f"B -> C   {averaged:+.2f}" in str(cg)
