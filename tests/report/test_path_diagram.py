"""The picture of a path model."""

import html
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from drawn import boxes_of_texts, covered, crossings, curve, lines, texts, weights_on
from graphs_with_causes import exact
from matplotlib.patches import ArrowStyle
from path_models import FACETS, NESTED, PATHS, nested, paths, result, scales, study

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph
from causallearn_rank_hier.report.pictures.scene import THICK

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


def path_lines(figure):
    return [line for line in lines(figure) if line.get_linewidth() == THICK]


@pytest.mark.filterwarnings("ignore:The noise variance")
@pytest.mark.parametrize("name", MODELS)
def test_no_text_overlaps_and_no_path_runs_through_a_node(name):
    cg = MODELS[name]()
    figure = cg.draw()
    assert not covered(figure) and not crossings(figure)
    assert len(path_lines(figure)) == len(paths(cg)) > 0
    assert all(weights_on(figure, line) for line in path_lines(figure))


def test_causes_are_left_of_their_effects_and_each_weight_is_on_its_path():
    figure = study().draw()
    boxes = boxes_of_texts(figure)
    assert all(boxes[a].x1 < boxes[b].x0 for a, b in PATHS)
    for (a, b), line in zip(PATHS, path_lines(figure)):
        assert weights_on(figure, line) == [f"{PATHS[a, b]:+.2f}"]
        assert boxes[a].x0 < curve(line)[0, 0] < curve(line)[-1, 0] < boxes[b].x1
    assert boxes["mood1"].y1 < boxes["Mood"].y0 and boxes["mood1"].x0 < boxes["Mood"].x1


def test_a_domain_shows_its_scales_with_their_weights_and_open_paths_have_no_heads():
    figure = nested().draw()
    assert {*FACETS, "+0.80", "+0.70", "+0.60", "gloom3"} <= set(texts(figure))
    assert all(type(line.get_arrowstyle()) is ArrowStyle.Curve for line in path_lines(figure))
    assert "direction unknown" in texts(figure)[-1]


def test_without_a_fit_there_are_no_weights():
    cg = nested(fitted=False)
    assert sorted(texts(cg.draw())) == sorted(cg.G.get_node_names())


def test_every_item_has_its_loading_beside_its_name():
    weights = {("age", "Stress"): 0.3} | scales("Stress", items=40) | {("Stress", "stress17"): -0.5}
    figure = result(weights).draw()
    boxes = boxes_of_texts(figure)
    assert {f"stress{i}" for i in range(1, 41)} <= boxes.keys() and texts(figure).count("+0.70") == 39
    name, loading = boxes["stress17"], boxes["-0.50"]
    assert abs(name.y0 - loading.y0) < 2 and 0 < loading.x0 - name.x1 < 10


def test_the_other_edges_are_in_the_caption_with_their_weights():
    assert {"Mood → sleep3 +0.25;", "stress1 ↔ mood1 +0.30"} <= set(texts(study().draw()))


def chain(length):
    names = [f"S{letter}" for letter in "abcdefghijkl"[:length]]
    return result(dict.fromkeys(zip(names, names[1:]), 0.5) | scales(*names))


def test_a_long_chain_runs_downwards_above_its_items_to_fit_a_page():
    figure = chain(12).draw()
    assert figure.get_figwidth() < 9 and texts(figure).count("Sa") == 2 and texts(figure).count("+0.70") == 36
    assert all(curve(line)[0, 1] > curve(line)[-1, 1] for line in path_lines(figure))
    assert not covered(figure) and not crossings(figure)


def test_between_columns_shared_noise_is_a_line_with_two_heads():
    weights = {("a", "c"): 0.4, ("b", "c"): -0.35, ("c", "d"): 0.45, ("c", "e"): 0.55, ("b", "f"): 0.5}
    figure = result(weights, shared=[("d", "e"), ("e", "f")]).draw()
    two_heads = [line for line in lines(figure) if type(line.get_arrowstyle()) is ArrowStyle.CurveFilledAB]
    assert [weights_on(figure, line) for line in two_heads] == [["+0.30"]] * 2 and len(lines(figure)) == 7
    assert not covered(figure) and not crossings(figure)


def test_names_stay_plain(tmp_path):
    latent, cause, item = "A $x^2$ <i>", "$\\frac$ &lt;", "<b>$a$</b>"
    cg = result({(cause, latent): 0.3, (latent, item): 0.7, (latent, "b"): 0.7, (latent, "c"): 0.7})
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        cg.draw(tmp_path / "paths.svg")
    assert {latent, cause, item} <= {node.text for node in ElementTree.parse(tmp_path / "paths.svg").iter()}
    assert html.escape(item) in cg._repr_html_() and "<b>" not in cg._repr_html_()
