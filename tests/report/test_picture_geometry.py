"""No line passes through a box, and no text covers another, whatever the graph."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from drawn import NUMBER, covered, crossings, lines, outlines, texts
from graphs_with_causes import exact
from path_models import result, scales
from studies import KINDS, studies

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import EXAMPLES, RankOracle, example_graph
from causallearn_rank_hier.report.pictures import network
from causallearn_rank_hier.report.pictures.drawing import drawing
from causallearn_rank_hier.report.pictures.palette import COLUMN, INK, LATENT
from causallearn_rank_hier.report.pictures.scene import THIN, Fonts, Scene, Stroke, Words
from causallearn_rank_hier.report.pictures.shapes import Box, Ellipse, Pill, rounded

pytestmark = pytest.mark.filterwarnings("ignore:The noise variance")
STUDIES_OF_A_KIND = 4


def check(figure):
    assert lines(figure) and outlines(figure)
    assert crossings(figure) == [] and covered(figure) == []
    return figure


def count_weights(figure):
    return sum(
        bool(NUMBER.fullmatch(word)) and "%" not in word
        for text in texts(figure)
        for word in text.rstrip(";").split()
    )


@pytest.mark.parametrize("has_data", [True, False])
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_figures_of_the_paper(name, has_data):
    graph = example_graph(name)
    figure = check(rank_hier(**exact(graph) if has_data else {}, rank_test=RankOracle(graph)).draw())
    assert bool(count_weights(figure)) == has_data


@cache
def studies_of(kind):
    return studies(kind, 0, STUDIES_OF_A_KIND)


@pytest.mark.parametrize("number", range(STUDIES_OF_A_KIND))
@pytest.mark.parametrize("kind", KINDS)
def test_twenty_simulated_studies(kind, number):
    study = studies_of(kind)[number]
    cg = rank_hier(study.data, causes=study.causes, show_progress=False)
    graph = cg._model.graph
    assert count_weights(check(cg.draw())) == len(graph.edges) + len(graph.shared)


def without_doubt(cg):
    """Among many edges, the probabilities take far longer than the picture."""
    return drawing(replace(cg._document(is_typeset=True), average=None))


def tangle(seed, has_latents):
    """Edges and shared noise between any columns, and cross-loadings from any scale."""
    rng, names = np.random.default_rng(seed), ["A", "B", "C", "D"]
    weights = {("G", v): 0.5 for v in names} | scales(*names) if has_latents else {}
    columns = [b for a, b in weights if a != "G"] or [f"column {i}" for i in range(12)]
    pairs = [(a, b) for i, a in enumerate(columns) for b in columns[i + 1 :]]
    chosen = [pairs[i] for i in rng.permutation(len(pairs))[: 6 if has_latents else 24]]
    shared, edges = chosen[:4], chosen[4:]
    secondary = [
        edge for v in names if (edge := (v, str(rng.choice(columns)))) not in weights and has_latents
    ]
    weights |= dict.fromkeys([*edges, *secondary], 0.15)
    return result(weights, domains={"G": names} if has_latents else {}, secondary=secondary, shared=shared)


@pytest.mark.parametrize("has_latents", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_cross_loadings_shared_noise_and_measured_edges(seed, has_latents):
    cg = tangle(seed, has_latents)
    graph = cg._model.graph
    assert count_weights(check(without_doubt(cg))) == len(graph.edges) + len(graph.shared)


def test_a_weight_that_finds_no_place_goes_in_the_caption(monkeypatch):
    monkeypatch.setattr(network, "weight_places", lambda wishes, shapes: ([None] * len(wishes), 0))
    assert {"a → c +0.40;", "b → c -0.30"} <= set(texts(result({("a", "c"): 0.4, ("b", "c"): -0.3}).draw()))


def test_columns_without_edges_are_listed_within_a_page():
    names = [f"column {i}" for i in range(120)]
    figure = rank_hier(cov=pd.DataFrame(np.eye(120), names, names), n_samples=1000).draw()
    assert sorted(texts(figure)) == sorted(names) and figure.get_figwidth() < 9 and not covered(figure)


def line_past(shape, height):
    """From one box to another, with this shape between them."""
    ends = [(Box(x, height, 20, 20), COLUMN) for x in (-60, 60)]
    line = Stroke(rounded(np.array([(-50.0, height), (50.0, height)]), 0), "->", INK, THIN)
    return Scene([*ends, (shape, LATENT)], [line]).figure()


@pytest.mark.parametrize("kind", [Box, Ellipse, Pill])
def test_the_check_finds_a_line_that_just_cuts_a_shape(kind):
    shape = kind(0, 0, 40, 20)
    assert len(crossings(line_past(shape, 9.5))) == 1 and not crossings(line_past(shape, 10.5))


def test_the_check_finds_a_line_through_its_own_end():
    line = Stroke(rounded(np.array([(-50.0, 0), (10.0, 0)]), 0), "->", INK, THIN)
    assert crossings(Scene([(Box(0, 0, 20, 20), COLUMN)], [line]).figure())


def test_the_check_finds_the_crossings_of_straight_lines(monkeypatch):
    def straight(source, lanes, target, obstacles):
        ends = [(source.shape.right, source.shape.y), (target.shape.left, target.shape.y)]
        return rounded(np.array(ends), 0), (source.is_level, target.is_level)

    monkeypatch.setattr(network, "route", straight)
    assert crossings(without_doubt(tangle(0, False)))


def test_the_check_finds_text_on_text_and_on_an_outline():
    small = Fonts.for_names([]).small
    words = [Words(0, 0, "one", small), Words(3, 2, "two", small), Words(30, 0, "three", small)]
    figure = Scene([(Box(0, 0, 60, 30), COLUMN)], words=words).figure()
    assert covered(figure) == [("one", "two"), ("three", "an outline")]
