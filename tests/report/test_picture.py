"""The layered picture."""

from itertools import combinations

import matplotlib
import matplotlib.pyplot as plt
import pytest
from matplotlib.patches import ArrowStyle, FancyArrowPatch, Polygon
from matplotlib.path import Path

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph, implied_covariance, random_graph


def from_oracle(name):
    return rank_hier(rank_test=RankOracle(example_graph(name)))


def shapes(figure, kind):
    return [artist for artist in figure.axes[0].get_children() if isinstance(artist, kind)]


def check_layout(cg):
    figure = cg.draw()
    extents = {text.get_text(): text.get_window_extent() for text in figure.axes[0].texts}
    assert sorted(extents) == sorted(cg.G.get_node_names())
    assert not any(a.overlaps(b) for a, b in combinations(extents.values(), 2))
    assert all(figure.bbox.contains(*corner) for box in extents.values() for corner in box.corners())
    latents = {name for cover in cg.covers for name in cover.members}
    assert min(extents[v].y0 for v in latents) > max(extents[v].y1 for v in extents.keys() - latents)
    for cover in cg.covers:
        assert all(extents[child].y1 < extents[cover.members[0]].y0 for child in cover.children)
    return figure


@pytest.mark.parametrize("name", ["fig1b", "sparse_e", "diamond", "unrelated"])
def test_latents_are_above_and_no_line_runs_through_a_name(name):
    figure = check_layout(from_oracle(name))
    names = [text.get_window_extent() for text in figure.axes[0].texts]
    for line in shapes(figure, FancyArrowPatch):
        path = Path(line.get_path().to_polygons(line.get_transform(), closed_only=False)[0])
        assert not any(path.intersects_bbox(box.padded(-1), filled=False) for box in names)


def test_a_hundred_columns_are_listed_by_cluster():
    cov = implied_covariance(
        random_graph(44, max_cover_size=1, random_state=0), weights="survey", random_state=0
    )
    assert len(cov) >= 100
    figure = check_layout(rank_hier(cov=cov, n_samples=10**10, refine=False, show_progress=False))
    assert figure.get_figwidth() < 18


def test_only_directed_edges_have_heads():
    for name, headless, headed in [("second_order", 4, 12), ("collider", 0, 7)]:
        lines = shapes(from_oracle(name).draw(), FancyArrowPatch)
        heads = [isinstance(line.get_arrowstyle(), ArrowStyle.CurveFilledB) for line in lines]
        assert (heads.count(False), heads.count(True)) == (headless, headed)


def test_the_members_of_a_cover_share_a_box():
    cg = from_oracle("sparse_e")
    figure = cg.draw()
    texts = figure.axes[0].texts
    boxed = [
        {text.get_text() for text in texts if box.get_path().contains_point(text.get_position())}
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
