"""What a picture says of each edge, and in which colours."""

import io
import re
from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import matplotlib.style
import numpy as np
import pandas as pd
import pytest
from designs import arms
from drawn import NUMBER, lines, texts, weights_on
from graphs_with_causes import exact
from matplotlib.colors import to_hex, to_rgb
from path_models import result, scales, study

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph
from causallearn_rank_hier.model.fit import implied_correlations
from causallearn_rank_hier.report.pictures import palette
from causallearn_rank_hier.report.pictures.drawing import drawing

OKABE_ITO = {"#e69f00", "#56b4e9", "#009e73", "#f0e442", "#0072b2", "#d55e00", "#cc79a7"}
PATHS = {("a", "c"): 0.4, ("b", "c"): -0.3, ("c", "d"): 0.5}


def colours(figure):
    """By the text on each line."""
    return {" ".join(weights_on(figure, line)): to_hex(line.get_edgecolor()) for line in lines(figure)}


def with_chances(cg, chances):
    table = pd.DataFrame([(*pair, p) for pair, p in chances.items()], columns=["cause", "effect", "p_direct"])
    weights = [PATHS.get((a, b), PATHS.get((b, a))) for a, b in chances]
    average = SimpleNamespace(table=table.assign(weight=weights, low=-1.0, high=1.0, is_given=False))
    return drawing(replace(cg._document(is_typeset=True), average=average))


def test_the_sign_is_written_and_has_a_colour_that_the_key_explains():
    figure = with_chances(result(PATHS), {})
    assert colours(figure) == {
        "+0.40": palette.POSITIVE,
        "-0.30": palette.NEGATIVE,
        "+0.50": palette.POSITIVE,
    }
    assert {"positive", "negative"} <= set(texts(figure)) and "fainter" not in " ".join(texts(figure))


def test_each_meaning_has_its_own_colour_of_okabe_and_ito():
    used = [palette.POSITIVE, palette.NEGATIVE, palette.SHARED_NOISE, palette.BY_NOISE]
    assert set(used) <= OKABE_ITO and all(a != b for a, b in combinations(used, 2))


def test_a_path_is_fainter_only_if_it_is_doubtful_either_way_round():
    chances = {("a", "c"): 0.4, ("c", "a"): 0.15, ("b", "c"): 0.001, ("c", "d"): 0.5, ("d", "c"): 0.45}
    figure = with_chances(result(PATHS), chances)
    found = colours(figure)
    assert found.keys() == {"+0.40 (55%)", "-0.30 (<1%)", "+0.50"} and found["+0.50"] == palette.POSITIVE
    assert min(to_rgb(found["+0.40 (55%)"])) > 0.5 and min(to_rgb(found["-0.30 (<1%)"])) > 0.5
    assert any(text.startswith("fainter: a doubtful path") for text in texts(figure))


def test_a_result_draws_its_own_doubt_even_if_names_are_shortened():
    cause = "How much did you have to do at work in the last four weeks, all in all?".lower()
    figure = result({(cause, "Mood"): 0.05, ("Mood", "Sleep"): 0.5} | scales("Mood", "Sleep")).draw()
    on_paths = sorted(filter(None, colours(figure)))
    assert re.match(r"\+0\.0[45] \(", on_paths[0]) and on_paths[1] == "+0.50"


def test_the_weight_of_a_nominal_cause_has_no_sign():
    cg = rank_hier(arms(np.random.default_rng(1)), nominal=["arm"])
    figure, size = cg.draw(), f"{cg.to_networkx()['arm']['L2']['weight']:.2f}"
    assert colours(figure)[size] == palette.UNSIGNED and "from categories" in texts(figure)[-1]


@pytest.fixture(scope="module")
def two_covers():
    return rank_hier(**exact(graph := example_graph("nested_cover")), rank_test=RankOracle(graph))


def test_a_cover_has_the_unsigned_weights_of_its_strongest_mixture(two_covers):
    fit, figure = two_covers.fit, two_covers.draw()
    shown = [text for text in texts(figure) if NUMBER.fullmatch(text)]
    loadings = np.sqrt(1 - fit.noise_variances.iloc[:8])
    (own, across), (_, other) = (
        np.hsplit(half, 2) for half in np.vsplit(fit.latent_correlations.to_numpy(), 2)
    )
    canonical = (
        np.linalg.eigvals(np.linalg.solve(own, across) @ np.linalg.solve(other, across.T)).max() ** 0.5
    )
    assert sorted(shown) == sorted(f"{weight:.2f}" for weight in [*loadings, canonical])
    assert "strongest mixture" in texts(figure)[-1]


def test_a_rotation_of_a_cover_changes_nothing(two_covers):
    fit, document = two_covers.fit, replace(two_covers._document(is_typeset=True), average=None)
    first = list(two_covers.covers[0].members)
    assert np.allclose(implied_correlations(fit)[8:10, 8:10], np.eye(2))
    weights = fit.weights.copy()
    weights[first] = weights[first].to_numpy() @ np.array([[0.6, 0.8], [-0.8, 0.6]])
    assert texts(drawing(replace(document, fit=replace(fit, weights=weights)))) == texts(drawing(document))


def pixels(cg):
    file = io.BytesIO()
    cg.draw().savefig(file, format="raw", dpi=72)
    return file.getvalue()


def test_it_is_the_same_every_time_and_under_a_dark_style():
    cg = study()
    plain = pixels(cg)
    with matplotlib.style.context("dark_background"):
        assert pixels(cg) == plain
