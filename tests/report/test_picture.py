"""The layered picture."""

import matplotlib
import matplotlib.pyplot as plt
import pytest
from drawn import boxes_of_texts, covered, crossings, lines, texts, weights_on
from matplotlib.patches import ArrowStyle, Polygon
from path_models import result, scales

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph, implied_covariance, random_graph


def from_oracle(name):
    return rank_hier(rank_test=RankOracle(example_graph(name)))


def shapes(figure, kind):
    return [artist for artist in figure.axes[0].get_children() if isinstance(artist, kind)]


def check_layout(cg):
    figure = cg.draw()
    boxes = boxes_of_texts(figure)
    extents = {name: boxes[name] for name in cg.G.get_node_names()}
    assert not covered(figure) and not crossings(figure)
    latents = {name for cover in cg.covers for name in cover.members}
    assert min(extents[v].y0 for v in latents) > max(extents[v].y1 for v in extents.keys() - latents)
    for cover in cg.covers:
        assert all(extents[child].y1 < extents[cover.members[0]].y0 for child in cover.children)
    return figure


@pytest.mark.parametrize("name", ["fig1b", "sparse_e", "diamond", "unrelated"])
def test_latents_are_above_and_without_data_there_are_only_names(name):
    cg = from_oracle(name)
    assert sorted(texts(check_layout(cg))) == sorted(cg.G.get_node_names())


def general(count, items, **options):
    """One latent above this many scales."""
    names = [f"S{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"[:count]]
    weights = {("G", name): 0.6 for name in names} | scales(*names, items=items)
    weights |= dict.fromkeys(options.get("secondary", ()), -0.25)
    return result(weights, domains={"G": names}, **options)


BESIDE = {"secondary": [("Sa", "sc2")], "shared": [("sa1", "sb2"), ("sb1", "sc1")]}


def test_a_small_hierarchy_has_a_line_with_a_weight_for_every_edge():
    figure = check_layout(general(3, 4, **BESIDE))
    on_lines = [weights_on(figure, line) for line in lines(figure)]
    assert sorted(on_lines) == [["+0.30"]] * 2 + [["+0.60"]] * 3 + [["+0.70"]] * 12 + [["-0.25"]]


def test_a_wider_one_lists_each_cluster_and_gives_the_other_edges_in_words():
    figure = check_layout(general(5, 8, **BESIDE))
    shown = texts(figure)
    assert len(lines(figure)) == 10 and shown.count("+0.70") == 40 and shown.count("+0.60") == 5
    assert {"Sa → sc2 -0.25;", "sa1 ↔ sb2 +0.30;", "sb1 ↔ sc1 +0.30"} <= set(shown)


def test_a_hundred_columns_fit_across_a_page():
    cov = implied_covariance(
        random_graph(44, max_cover_size=1, random_state=0), weights="survey", random_state=0
    )
    cg = rank_hier(cov=cov, n_samples=10**10, refine=False, show_progress=False)
    figure = cg.draw()
    assert len(cov) >= 100 and set(cg.G.get_node_names()) <= set(texts(figure))
    assert figure.get_figwidth() < 9 and not covered(figure) and not crossings(figure)


def test_a_listed_column_of_two_latents_names_the_latent_of_each_weight():
    weights = {("G", f"S{letter}"): 0.6 for letter in "abcd"} | scales("Sa", "Sb", "Sc", "Sd", items=9)
    cg = result(
        weights | {("Sa", "both"): 0.5, ("Sb", "both"): -0.3}, domains={"G": ["Sa", "Sb", "Sc", "Sd"]}
    )
    assert "both ← Sa|+0.50|both ← Sb|-0.30" in "|".join(texts(cg.draw()))


def test_columns_of_one_cluster_keep_their_order():
    boxes = boxes_of_texts(general(3, 4, secondary=[("Sa", "sc2")]).draw())
    assert boxes["sb1"].x0 < boxes["sb2"].x0 < boxes["sb3"].x0 < boxes["sb4"].x0


def test_only_directed_edges_have_heads():
    for name, headless, headed in [("second_order", 4, 12), ("collider", 0, 7)]:
        drawn = lines(from_oracle(name).draw())
        heads = [isinstance(line.get_arrowstyle(), ArrowStyle.CurveFilledB) for line in drawn]
        assert (heads.count(False), heads.count(True)) == (headless, headed)


def test_the_members_of_a_cover_share_a_box():
    cg = from_oracle("sparse_e")
    figure = cg.draw()
    boxed = [
        {
            text.get_text()
            for text in figure.axes[0].texts
            if box.get_path().contains_point(text.get_position())
        }
        for box in shapes(figure, Polygon)
    ]
    assert all(set(cover.members) in boxed for cover in cg.covers)


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_saving_leaves_pyplot_alone(tmp_path, ending, start):
    settings, figures = dict(matplotlib.rcParams.copy()), plt.get_fignums()
    from_oracle("two_factors").draw(tmp_path / f"graph.{ending}")
    assert (tmp_path / f"graph.{ending}").read_bytes().startswith(start)
    assert plt.get_fignums() == figures and dict(matplotlib.rcParams.copy()) == settings


def test_a_bad_path_is_explained(tmp_path):
    cg = from_oracle("one_factor")
    with pytest.raises(ValueError, match="End it in .png"):
        cg.draw(tmp_path / "graph")
    with pytest.raises(FileNotFoundError, match="Create it"):
        cg.draw(tmp_path / "absent" / "graph.png")
