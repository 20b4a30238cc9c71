"""Causes whose categories have no order."""

import pickle

import numpy as np
import pandas as pd
import pytest
import semopy
from designs import ITEMS, SCALES, arms, five_point, items, latents

from causallearn_rank_hier import RankTest, bootstrap, rank_hier

NAMED = dict(zip("ABC", SCALES))
TABLE = arms(np.random.default_rng(1))


def paths(cg):
    """Each latent goes by the letter of its items."""
    letter = {v: cover.children[0][0].upper() for cover in cg.covers for v in cover.members}
    arcs = [(a, b) for a, b in cg.to_networkx().edges if b not in ITEMS]
    return {(letter.get(a, a), letter.get(b, b)) for a, b in arcs}


@pytest.fixture(scope="module")
def cg():
    return rank_hier(TABLE, causes=["arm"], known_clusters=NAMED)


@pytest.mark.parametrize("table", [TABLE, five_point(TABLE), arms(np.random.default_rng(1), count=20)])
def test_the_arm_has_the_edges_and_the_latents_have_none(table):
    found = rank_hier(table, causes=["arm"])
    assert found.clusters == [*SCALES, ["arm"]] and paths(found) == {("arm", "A"), ("arm", "B")}


def test_words_codes_and_categoricals_give_one_result():
    codes = TABLE.arm.map({"control": 7, "dry": 1, "grazed": 99, "shade": 3})
    expected = rank_hier(TABLE, nominal=["arm"])
    for arm, options in [
        (codes, {"nominal": ["arm"]}),
        (codes.astype("category"), {"causes": ["arm"]}),
        (TABLE.arm.astype("category"), {}),
    ]:
        found = rank_hier(TABLE.assign(arm=arm), **options)
        assert found.G == expected.G and found.fit.chi2 == pytest.approx(expected.fit.chi2, abs=0.01)


def test_an_effect_that_the_strongest_contrast_misses_is_found():
    rng = np.random.default_rng(0)
    arm, shifts = np.arange(1500) % 3, np.array([[1.0, 0.3, 0], [-1.0, 0.3, 0], [0, -0.6, 0]])
    table = items(latents(rng, (1500,)) + shifts[arm], rng.normal(size=(1500, 12))).assign(arm=arm)
    assert paths(rank_hier(table, nominal=["arm"])) == {("arm", "A"), ("arm", "B")}


def test_a_mediator_passes_the_effect_on():
    rng = np.random.default_rng(0)
    arm, causes = rng.integers(3, size=3000), latents(rng, (3000,))
    causes[:, 0] += np.array([0, 1.2, -0.6])[arm]
    causes[:, 1] += 0.5 * causes[:, 0]
    found = rank_hier(
        items(causes, rng.normal(size=(3000, 12))).assign(arm=arm), nominal=["arm"], known_clusters=NAMED
    )
    effect, spread = found.effect("arm", "B"), 0.5 * np.std([0, 1.2, -0.6]) / causes[:, 1].std()
    assert paths(found) == {("arm", "A"), ("A", "B")}
    assert effect.low < spread < effect.high and effect.indirect == pytest.approx(effect.estimate, abs=0.02)


def test_two_causes_that_go_together_each_keep_their_own_effects():
    rng = np.random.default_rng(0)
    region = np.where(rng.random(1200) < 0.5, pd.factorize(TABLE.arm)[0] % 3, rng.integers(3, size=1200))
    table = TABLE.assign(region=region)
    table[SCALES[2]] += 0.7 * (region == 1)[:, None]
    assert paths(rank_hier(table, nominal=["region", "arm"])) == {("arm", "A"), ("arm", "B"), ("region", "C")}


def test_every_view_speaks_of_the_one_variable(cg, tmp_path):
    assert "from categories" in cg.draw(tmp_path / "a.svg").axes[0].texts[-1].get_text()
    stability = bootstrap(TABLE, nominal=["arm"], n_resamples=3, random_state=0)
    views = [
        str(cg),
        str(cg.G),
        cg.paths.to_string(),
        str(cg.covers),
        str(cg.to_networkx().edges),
        str(stability),
    ]
    for text in [*views, (tmp_path / "a.svg").read_text()]:
        assert "arm" in text and "arm_" not in text


def test_its_weight_is_the_spread_of_the_arms(cg):
    row = cg.paths.set_index(["cause", "effect"]).loc["arm", "A"]
    assert row.low < 0.6 / np.sqrt(1 + 0.6**2) < row.high
    assert cg.to_networkx().edges["arm", "A"]["weight"] == pytest.approx(row.weight, abs=0.01)
    assert cg.effect("A", "arm").p_effect == 0


def test_the_fit_has_the_dummies_of_pandas_and_semopy_agrees(cg):
    model = semopy.Model(cg.to_lavaan())
    result = model.fit(pd.get_dummies(TABLE, columns=["arm"], drop_first=True, dtype=float))
    assert {"arm_dry", "arm_grazed", "arm_shade"} < set(cg.fit.weights)
    assert len(TABLE) * result.fun == pytest.approx(cg.fit.chi2 * cg.fit.scaling, abs=0.1)
    assert cg.evidence("arm_dry", "C").pvalue > 0.001


def test_a_saved_result_reads_new_rows(cg):
    again = pickle.loads(pickle.dumps(cg))
    assert str(again) == str(cg) and np.allclose(again.scores(TABLE[:1]), cg.scores(TABLE)[:1])
    assert again.confirm(TABLE).chi2 == pytest.approx(cg.fit.chi2, abs=0.01)
    with pytest.warns(UserWarning, match="'wet' in 'arm'"):
        again.scores(TABLE[:1].assign(arm="wet"))


def test_the_rank_test_holds_all_dummies_fixed():
    test = RankTest(TABLE, nominal=["arm"])
    assert test("a1", "b1") < 1e-3 < 0.01 < test("a1", "b1", ["arm"]) and test("arm", "a1") < 1e-4 < test(
        "arm", "c1"
    )


@pytest.mark.parametrize("label", ["NA", "unknown", "none"])
def test_any_word_can_be_a_category(label, cg):
    found = rank_hier(TABLE.replace({"control": label}), nominal=["arm"], known_clusters=NAMED)
    assert found.fit.chi2 == pytest.approx(cg.fit.chi2, abs=0.01)


def test_errors_name_the_cause_and_no_dummy(cg):
    with pytest.raises(ValueError, match="needs 'control' of 'arm'"):
        cg.confirm(TABLE[TABLE.arm != "control"])
    with pytest.raises(ValueError, match="within a group: 'arm'. "):
        rank_hier(TABLE.assign(site=TABLE.arm), nominal=["arm"], within="site")


def test_many_categories_do_not_make_a_clear_path_doubtful():
    found = rank_hier(
        arms(np.random.default_rng(1), count=20, size=0.35), nominal=["arm"], known_clusters=NAMED
    )
    assert found.effect("arm", "A").p_effect > 0.9 and found.effect("arm", "C").p_effect < 0.3


def test_missing_arms_are_missing_cells():
    table = TABLE.assign(arm=TABLE.arm.mask(TABLE.index < 60))
    with pytest.warns(UserWarning, match="cells are missing"):
        assert paths(rank_hier(table, nominal=["arm"])) == {("arm", "A"), ("arm", "B")}


@pytest.mark.parametrize(
    ("arm", "options", "message"),
    [
        (TABLE.arm, {"nominal": ["arms"]}, "nominal names unknown columns: 'arms'"),
        (TABLE.arm, {"nominal": "arm"}, "must be a list"),
        (TABLE.arm, {"nominal": ["arm"], "ordinal": ["arm"]}, "both name 'arm'"),
        (TABLE.arm, {"nominal": ["arm"], "refine": False}, "likelihood phase"),
        (TABLE.arm, {}, "'arm'.*nominal="),
        (TABLE.index % 40, {"nominal": ["arm"]}, "'arm' has 40.*within="),
        (["Dry", *TABLE.arm[1:]], {"causes": ["arm"]}, "'Dry', 'dry'. Correct the spelling"),
        (["dyr", *TABLE.arm[1:]], {"causes": ["arm"]}, "categories of one row: 'dyr'"),
    ],
)
def test_bad_input_is_explained(arm, options, message):
    with pytest.raises(ValueError, match=message):
        rank_hier(TABLE.assign(arm=arm), **options)


@pytest.mark.filterwarnings("ignore:The data speak against")
def test_weak_causes_get_no_idle_edge_between_their_effects():
    rng = np.random.default_rng(1)
    for _ in range(4):
        dose = rng.normal(size=400)
        table = items(rng.normal(size=(400, 2)) + 0.33 * dose[:, None], rng.normal(size=(400, 8)))
        assert paths(rank_hier(table.assign(dose=dose), causes=["dose"])) == {("dose", "A"), ("dose", "B")}
