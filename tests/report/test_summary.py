"""The summary, and how awkward names come through every kind of output."""

import html
import shutil
import subprocess
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pydot
import pytest

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph, implied_covariance, simulate
from causallearn_rank_hier.evaluation.graphs import from_children

AWKWARD = [
    '"quoted"',
    "a: it's",
    "$x^2$ or $\\frac$",
    "<b>bold</b>",
    "two  words",
    "возраст",
    "&lt; \\N \\",
    "ηλικία",
    "<b>",
]


def exact(graph, **options):
    cov = implied_covariance(graph, weights="survey", random_state=0)
    return rank_hier(cov=cov, n_samples=10**10, **options)


def prose(cg):
    return " ".join(cg.summary().split())


@pytest.fixture(scope="module")
def awkward():
    return exact(example_graph("unrelated"), node_names=AWKWARD)


def test_the_tree_shows_each_column_under_its_parent_with_its_weight():
    cg = exact(example_graph("second_order"))
    lines = [line for line in cg.summary().splitlines() if line.lstrip().startswith(("-> X", "-- L"))]
    assert len(lines) == 16
    for line in lines:
        mark, name, weight, parent = line.split()[:4]
        assert float(weight) == pytest.approx(cg.fit.weights.at[name, parent], abs=0.0051)
        if mark == "--":
            above = name
        else:
            assert parent == above and line.startswith("   ->")


def test_the_summary_states_the_fit_and_shows_well_at_a_prompt():
    cg = rank_hier(simulate(example_graph("two_factors"), 2000, weights="survey", random_state=0))
    summary = cg.summary()
    assert f"chi-square {cg.fit.chi2:.1f} on 8 df" in summary
    assert "Constraints: exact" in summary and "2,000 rows" in summary
    assert isinstance(summary, str) and repr(summary) == summary == str(cg)
    assert repr(cg) == "<LatentHierarchy: 2 latents in 2 covers over 6 columns>"


def test_a_tolerance_and_the_notes_are_stated():
    data = simulate(example_graph("two_factors"), 2000, weights="survey", random_state=0).round().clip(-2, 2)
    cg = rank_hier(data, tolerance=0.04)
    assert "approximate; misfit up to an RMSEA of 0.04" in prose(cg)
    assert cg.notes and all(note in prose(cg) for note in cg.notes)


def test_only_undirected_edges_are_called_unoriented():
    assert "Not oriented: L1 -- L2." in prose(exact(example_graph("two_factors")))
    collider = exact(example_graph("collider"))
    assert "Not oriented" not in prose(collider) and "L1 -> L3" in prose(collider)


def test_a_latent_with_two_parents_is_spelt_out_once():
    assert prose(exact(example_graph("diamond"))).count("see under") == 1


def test_a_triangle_could_be_one_common_cause():
    triangle = from_children({"A": "B C X1 X2 X3", "B": "C X4 X5 X6", "C": "X7 X8 X9"})
    assert "L1, L2, L3 form a triangle. One common cause" in prose(rank_hier(rank_test=RankOracle(triangle)))
    assert "triangle" not in prose(exact(example_graph("second_order")))


def test_a_cover_with_too_few_neighbours_is_named():
    cg = exact(from_children({"A": "B X1 X2 X3", "B": "X4 X5"}))
    (thin,) = (cover.members[0] for cover in cg.covers if "X4" in cover.children)
    assert f"{thin} has 3 neighbours, and it takes 4 to identify a latent" in prose(cg)
    assert prose(cg).count("to identify") == 1


def test_without_data_the_tree_still_shows_a_cover_inside_a_cover():
    cg = rank_hier(rank_test=RankOracle(example_graph("fig1a")))
    (inner,) = (cover.members[0] for cover in cg.covers if cover.children == ("X4", "X5"))
    assert f"-> X4 from {inner} X5 from {inner} X6 X7" in prose(cg)
    assert "none, because the graph was found without data" in prose(cg)


def test_every_report_works_without_latents():
    cg = rank_hier(cov=np.eye(4), n_samples=1000)
    assert "no latents over 4 columns" in prose(cg) and "Not placed: X1, X2, X3, X4." in prose(cg)
    assert len(cg.draw().axes[0].texts) == 4
    assert cg.evidence().empty and not cg.to_networkx().edges
    assert cg.to_lavaan().count("=~") == 4


def test_names_stay_plain_in_the_summary_and_the_notebook(awkward):
    view = awkward._repr_html_()
    assert "<b>" not in view and 'src="data:image/png;base64,iVBOR' in view
    for name in AWKWARD:
        assert name in awkward.summary() and name in html.unescape(view)


def test_controls_in_a_name_cannot_break_a_line():
    cg = exact(example_graph("one_factor"), node_names=["a\nb", "\x1b[2J", "c\u2028d", "e", "f", "g"])
    assert all(f"-> {shown} " in cg.summary() for shown in (r"a\nb", r"\x1b[2J", r"c\u2028d"))
    assert len(cg.to_lavaan().splitlines()) == 4


def test_names_stay_plain_in_the_picture(awkward, tmp_path):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        awkward.draw(tmp_path / "graph.svg")
    assert set(AWKWARD) <= svg_texts((tmp_path / "graph.svg").read_bytes())


def test_names_stay_plain_in_dot(awkward):
    (parsed,) = pydot.graph_from_dot_data(awkward.to_pydot().to_string())
    labels = [parsed.get_node(str(i))[0].get_label() for i in range(len(AWKWARD))]
    assert labels[0] == r'"\"quoted\""' and labels[3] == '"<b>bold</b>"' and labels[6] == r'"&amp;lt; \\N \\"'


@pytest.mark.skipif(not shutil.which("dot"), reason="needs the Graphviz program")
def test_graphviz_prints_the_names_as_they_are(awkward):
    source = awkward.to_pydot().to_string().encode()
    svg = subprocess.run(["dot", "-Tsvg"], input=source, capture_output=True, check=True).stdout
    assert set(AWKWARD) <= {text.replace("\xa0", " ") for text in svg_texts(svg)}


def svg_texts(svg):
    return {node.text for node in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")}
