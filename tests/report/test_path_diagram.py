"""The picture of a path model."""

import html
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from graphs_with_causes import exact
from matplotlib.patches import ArrowStyle
from matplotlib.path import Path
from path_models import FACETS, NESTED, PATHS, nested, result, scales, study

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph
from causallearn_rank_hier.report.pictures.sheet import BETWEEN_LATENTS

SUPPORT, TIES = "Perceived organisational support", "Affective commitment to the firm"


def random_model(size, seed):
    rng, names = np.random.default_rng(seed), [f"S{letter}" for letter in "abcdefghijkl"[:size]]
    edges = [(names[i], names[j]) for j in range(1, size) for i in rng.choice(j, min(j, 2), replace=False)]
    edges += [(cause, names[j]) for cause in ("age", "treated") for j in rng.choice(size, 2, replace=False)]
    return result(dict.fromkeys(edges, 0.25) | scales(*names, items=4), causes=["age", "treated"])


MODELS = {
    "study": study,
    "nested": nested,
    "three levels": lambda: result(
        NESTED | {("Trouble", "Distress"): 0.3, ("Trouble", "Load"): 0.7, ("age", "Trouble"): 0.3},
        domains={"Distress": FACETS, "Trouble": ["Distress", "Load", "Health"]},
    ),
    "long names": lambda: result(
        {(SUPPORT, TIES): 0.5, ("years with the present employer", TIES): 0.2} | scales(SUPPORT, TIES, "Lone")
    ),
    "covers": lambda: rank_hier(**exact(graph := example_graph("fig1a")), rank_test=RankOracle(graph)),
    **{f"{size} scales": lambda size=size: random_model(size, size) for size in (3, 6, 9, 12)},
}


def texts(figure):
    return [text.get_text().replace("\N{MINUS SIGN}", "-") for text in figure.axes[0].texts]


def path_lines(figure):
    return [
        patch for patch in figure.axes[0].patches if patch.get_linewidth() == BETWEEN_LATENTS["linewidth"]
    ]


def curve(line):
    return Path(line.get_path().to_polygons(line.get_transform(), closed_only=False)[0])


@pytest.mark.filterwarnings("ignore:The noise variance")
@pytest.mark.parametrize("name", MODELS)
def test_no_text_overlaps_and_no_path_runs_through_a_node(name):
    cg = MODELS[name]()
    figure = cg.draw()
    extents = [text.get_window_extent() for text in figure.axes[0].texts]
    assert not any(a.overlaps(b) for a, b in combinations(extents, 2))
    assert all(figure.bbox.contains(*corner) for box in extents for corner in box.corners())
    nodes = [patch for patch in figure.axes[0].patches if patch.get_zorder() == 1]
    assert len(path_lines(figure)) == len(cg._structure().paths) > 0
    for line in path_lines(figure):
        points = curve(line).interpolated(20).vertices
        assert points[0, 0] < points[-1, 0]
        inner = points[np.linalg.norm(points[:, None] - points[[0, -1]], axis=2).min(axis=1) > 3]
        assert not any(node.contains_points(inner, radius=0).any() for node in nodes)


def test_causes_are_left_of_their_effects_and_each_weight_is_on_its_path():
    figure = study().draw()
    boxes = dict(zip(texts(figure), (text.get_window_extent() for text in figure.axes[0].texts)))
    assert all(boxes[a].x1 < boxes[b].x0 for a, b in PATHS)
    for (a, b), line in zip(PATHS, path_lines(figure)):
        own = [t for t, name in zip(figure.axes[0].texts, texts(figure)) if name == f"{PATHS[a, b]:+.2f}"]
        assert any(curve(line).intersects_bbox(text.get_window_extent(), filled=False) for text in own)
    assert boxes["mood1"].y1 < boxes["Mood"].y0 and boxes["mood1"].x0 < boxes["Mood"].x1


def test_a_domain_shows_its_scales_with_their_weights_and_open_paths_have_no_heads():
    figure = nested().draw()
    assert {*FACETS, "+0.80", "+0.70", "+0.60", "gloom3"} <= set(texts(figure))
    assert all(type(line.get_arrowstyle()) is ArrowStyle.Curve for line in path_lines(figure))
    assert "direction unknown" in texts(figure)[-1]


def test_without_a_fit_there_are_no_weights():
    cg = nested(fitted=False)
    assert sorted(texts(cg.draw())) == sorted(cg.G.get_node_names())


def test_many_items_are_cut_short():
    shown = texts(result({("age", "Stress"): 0.3} | scales("Stress", items=40)).draw())
    (rest,) = (text.split() for text in shown if text.startswith("and"))
    assert int(rest[1]) == 40 - sum(text.startswith("stress") for text in shown) > 20


def test_names_stay_plain(tmp_path):
    latent, cause, item = "A $x^2$ <i>", "$\\frac$ &lt;", "<b>$a$</b>"
    cg = result({(cause, latent): 0.3, (latent, item): 0.7, (latent, "b"): 0.7, (latent, "c"): 0.7})
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        cg.draw(tmp_path / "paths.svg")
    assert {latent, cause, item} <= {node.text for node in ElementTree.parse(tmp_path / "paths.svg").iter()}
    assert html.escape(item) in cg._repr_html_() and "<b>" not in cg._repr_html_()
