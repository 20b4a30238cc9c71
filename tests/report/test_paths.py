"""What counts as a path, and how the summary, the signs and the model syntax show it."""

import pickle

import pytest
import semopy
from graphs_with_causes import dag, exact, rows
from path_models import (
    CROSS_LOADING,
    FACETS,
    NESTED,
    PATHS,
    STUDY,
    nested,
    paths,
    result,
    scales,
    study,
    table,
)

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph

COVERS = dag("A B -> a1 a2 a3 a4 a5 a6 C", "C -> c1 c2 c3 c4")


def section(cg, title):
    (found,) = (part for part in cg.summary().split("\n\n") if part.startswith(title))
    return found.splitlines()[1:]


def test_paths_come_first_with_causes_first_and_signed_weights():
    cg = study()
    assert cg.summary().split("\n\n")[1].startswith("Paths, causes first")
    assert [row[:27] for row in section(cg, "Paths")[:-1]] == [
        "  age -> Stress       -0.30",
        "  treated -> Stress   -0.40",
        "  treated -> Sleep    +0.20",
        "  Stress -> coffee    +0.50",
        "  Stress -> Mood      -0.45",
        "  coffee -> Sleep     -0.35",
        "  Mood -> absence     -0.30",
        "  Sleep -> absence    -0.25",
    ]
    assert section(cg, "Other edges")[:2] == ["  Mood -> sleep3      +0.25", "  stress1 <-> mood1   +0.30"]


def test_causes_beside_the_levels_read_like_any_others():
    secondary = study(
        causes=[], secondary=[CROSS_LOADING, *(path for path in PATHS if path[0] in ("age", "treated"))]
    )
    assert paths(secondary) == paths(study()) and secondary.to_lavaan() == study().to_lavaan()
    assert [row[:27] for row in section(secondary, "Paths")[:3]] == [
        row[:27] for row in section(study(), "Paths")[:3]
    ]
    assert section(secondary, "Scales") == section(study(), "Scales")
    assert pickle.loads(pickle.dumps(secondary)).summary() == secondary.summary()


def test_ties_are_in_the_order_of_the_columns():
    turned = study(data=table(STUDY).iloc[:, ::-1])
    assert paths(turned)[:3] == [("treated", "Stress"), ("treated", "Sleep"), ("age", "Stress")]


def test_an_effect_on_an_item_or_on_a_domains_scale_is_no_path():
    others = {("age", "load1"): 0.2, ("age", "Worry"): 0.1}
    cg = result(NESTED | others | {("age", "Health"): 0.2}, domains={"Distress": FACETS}, causes=["age"])
    assert [path for path in paths(cg) if "age" in path] == [("age", "Health")]
    assert section(cg, "Other edges") == ["  age -> load1   +0.20", "  age -> Worry   +0.10"]


def test_arrows_between_the_scales_of_an_exact_graph_are_paths():
    cg = rank_hier(rank_test=RankOracle(example_graph("collider")))
    assert section(cg, "Paths") == ["  L1 -> L3", "  L2 -> L3", "  L3 -> L4"]
    assert section(cg, "Scales")[-2:] == ["L4", "-> X10   X11   X12"]


@pytest.mark.parametrize("name", ["one_factor", "second_order", "unrelated", "diamond"])
def test_a_pure_hierarchy_has_no_paths(name):
    assert paths(rank_hier(rank_test=RankOracle(example_graph(name)))) == []


def test_a_latent_keeps_its_columns_if_it_has_no_others():
    cg = result(scales("General", items=8) | {("Special", f"general{i}"): 0.4 for i in (1, 2, 3)})
    assert paths(cg) == []


def test_the_weight_of_an_undirected_path_is_said_to_be_that_of_the_fitted_direction():
    *rows, caveat = section(nested(), "Paths")
    weight = nested().paths.set_index(["cause", "effect"]).weight["Load", "Health"]
    assert rows[1].startswith(f"  Load -- Health       {weight:+.2f}") and "the fitted direction" in caveat


def test_items_are_folded_under_their_scale_and_scales_under_their_domain():
    lines = section(nested(), "Scales")
    assert [line.split()[0] for line in lines if line[0].isupper()] == ["Load", "Distress", "Health"]
    assert lines[2:5] == [
        "Distress                    omega 0.63, 9 columns",
        "-- Worry   +0.80 Distress   omega 0.74, 3 columns",
        "   -> worry1 +0.70   worry2 +0.70   worry3 +0.70",
    ]


def test_many_items_are_wrapped_and_a_weak_one_keeps_its_remark():
    lines = section(
        result({("age", "Stress"): 0.3} | scales("Stress", items=14) | {("Stress", "odd"): 0.2}), "Scales"
    )
    assert len(lines) == 5 and max(map(len, lines)) <= 100 and " ".join(lines).count("+0.70") == 14
    assert lines[-1] == "   odd: weak"


def test_a_path_between_covers_has_a_row_for_each_weight():
    cg = rank_hier(**exact(COVERS), rank_test=RankOracle(COVERS))
    rows = [row.partition("p_direct")[0] for row in section(cg, "Paths")[:-2]]
    assert len(rows) == 2 and "{" in rows[0]
    for *_, weight, cause, _, effect in map(str.split, rows):
        assert float(weight) == pytest.approx(cg.fit.weights.at[effect, cause], abs=0.0051)


def test_a_latent_points_the_way_of_its_items_not_of_a_path_or_a_reversed_item():
    weights = {("A", "B"): -0.9, ("A", "y"): -0.3, ("B", "y"): 0.5}
    weights |= {(v, f"{v.lower()}{i}"): w for v in "AB" for i, w in enumerate([-0.8, 0.4, 0.3, 0.3])}
    found = result(weights).fit.weights
    assert {(a, b): found.at[b, a] for a, b in weights} == pytest.approx(weights, abs=0.01)


def test_a_domain_points_the_way_of_its_scales():
    weights = NESTED | {("Distress", "Worry"): -0.9, ("Distress", "Health"): -0.7}
    found = result(weights, domains={"Distress": FACETS}).fit.weights
    assert {(a, b): found.at[b, a] for a, b in weights} == pytest.approx(weights, abs=0.01)


@pytest.mark.parametrize("loadings", [(0.8, -0.4, -0.4, 0.5, -0.5), (0.7, -0.7, 0.7, -0.7)])
def test_a_balanced_scale_has_one_sign_in_any_order_of_the_columns(loadings):
    data = table({("A", f"a{i}"): weight for i, weight in enumerate(loadings)})
    first, second = (rank_hier(frame).fit.weights["L1"] for frame in (data, data.iloc[:, ::-1]))
    assert first["a0"] == pytest.approx(loadings[0], abs=0.01)
    assert first.to_dict() == pytest.approx(second.to_dict(), abs=1e-6)


MODELS = {
    "study": (STUDY, {"causes": ["age", "treated"], "secondary": [CROSS_LOADING]}),
    "nested": (NESTED | {("Distress", "y"): 0.3, ("Load", "y"): 0.3}, {"domains": {"Distress": FACETS}}),
    "two outcomes": ({(a, b): 0.4 for a in "AB" for b in "yz"} | scales("A", "B"), {}),
    "strong outcome": ({("A", "y"): 0.95} | scales("A"), {"secondary": [("A", "y")]}),
    "outcome and last latent": (
        {("A", "y"): 0.3, ("B", "y"): 0.3, ("A", "C"): 0.4} | scales("A", "B", "C"),
        {"shared": [("y", "c1")]},
    ),
}


@pytest.mark.parametrize("start_values", [None, "semopy"])
@pytest.mark.parametrize("name", MODELS)
def test_every_path_is_a_regression_and_semopy_agrees(name, start_values):
    weights, options = MODELS[name]
    data = table(weights, options.get("shared", ()))
    data += 0.5 * data.sample(frac=1, random_state=0).to_numpy()[:, ::-1] ** 2 / 2  # so that there is misfit
    cg = result(weights, data=data, **options)
    lines = [line.split(maxsplit=2) for line in cg.to_lavaan().splitlines()]
    terms = [(left, op, term.split("*")[-1]) for left, op, right in lines for term in right.split(" + ")]
    assert paths(cg) and all((b, "~", a) in terms and (a, "=~", b) not in terms for a, b in paths(cg))
    model = semopy.Model(cg.to_lavaan(start_values=start_values))
    chi2 = len(data) * model.fit(data).fun
    assert (chi2, semopy.stats.calc_dof(model)) == (pytest.approx(cg.fit.chi2, rel=0.01, abs=0.05), cg.fit.df)


def test_a_path_between_covers_is_a_regression():
    data = rows(COVERS, 3000)
    cg = rank_hier(data, rank_test=RankOracle(COVERS))
    model = semopy.Model(cg.to_lavaan(start_values="semopy"))
    assert not any("L" in line.partition("=~")[2] for line in cg.to_lavaan().splitlines())
    assert len(data) * model.fit(data).fun == pytest.approx(cg.fit.chi2, rel=0.01)
    assert semopy.stats.calc_dof(model) == cg.fit.df
