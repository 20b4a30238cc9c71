"""An effect of a cause with labels says which arm it is the effect of."""

import pickle
import re

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from designs import arms, items, latents
from survey import read

from causallearn_rank_hier import cli, rank_hier


@pytest.fixture(scope="module")
def trial():
    """The drug raises the scale a, and comes first in the alphabet."""
    rng = np.random.default_rng(0)
    is_treated = rng.random(800) < 0.5
    causes = latents(rng, (800,))[:, :2] + np.outer(is_treated, [1, 0])
    return items(causes, rng.normal(size=(800, 8))).assign(arm=np.where(is_treated, "drug", "placebo"))


def assert_told(cg, categories, sign, cause="arm"):
    effect = cg.effect(cause, "a1")
    arms = f"{cause} ({categories[1]}, against {categories[0]})"
    assert effect.categories == categories and np.sign(effect.estimate) == sign and arms in str(effect)
    assert f"{arms} {'raises' if sign > 0 else 'lowers'} L" in cg.to_html()


def test_the_alphabet_or_the_user_orders_two_arms(trial):
    assert_told(rank_hier(trial, causes=["arm"]), ("drug", "placebo"), -1)
    ordered = rank_hier(trial, causes=["arm"], answer_order=["placebo", "drug"])
    assert_told(ordered, ("placebo", "drug"), 1)
    assert ordered.effect("a1", "a2").categories == ()


def test_labels_that_the_reader_made_numbers_are_kept_until_the_table_is_changed(trial, tmp_path):
    coded = trial.assign(arm=trial.arm.map({"placebo": 1, "drug": 2}))
    pyreadstat.write_sav(coded, tmp_path / "a.sav", variable_value_labels={"arm": {1: "Usual", 2: "CBT"}})
    data, said = read(tmp_path / "a.sav", causes=["arm"])
    assert "'arm' is higher for 'CBT' than for 'Usual'" in said
    cg = pickle.loads(pickle.dumps(rank_hier(data, causes=["arm"]).rename({"arm": "group"})))
    assert_told(cg, ("Usual", "CBT"), 1, "group")
    assert rank_hier(data.assign(arm=3 - data.arm), causes=["arm"]).effect("arm", "a1").categories == ()


def test_the_effects_of_several_arms_have_no_sign():
    cg = rank_hier(arms(np.random.default_rng(0)), causes=["arm"])
    assert re.search(r"arm \(control, dry, grazed, shade\) on a1 is 0\.\d\d", str(cg.effect("arm", "a1")))
    rows = re.findall(r"<bdi>arm</bdi> →.*?</tr>", cg.to_html(), re.DOTALL)
    assert len(rows) >= 4 and not any("+" in row for row in rows)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--effect arm L1", "left out. If it is a cause, add it to --causes"),
        ("--causes Arm", "Did you mean 'arm'"),
        ("--tiers L1 L2", "first name it and its columns in --known-clusters"),
    ],
)
def test_the_usual_mistakes_name_their_remedy(words, said, trial, tmp_path, capsys):
    trial.to_csv(tmp_path / "a.csv", index=False)
    assert cli.main([str(tmp_path / "a.csv"), *words.split()]) == 2 and said in capsys.readouterr().err


def test_words_in_new_rows_point_to_the_reader(trial):
    cg = rank_hier(trial.drop(columns="arm"))
    with pytest.raises(ValueError, match="read these with it too"):
        cg.scores(trial.assign(a1="Agree"))


def test_a_surveys_previews_get_a_notice(trial, tmp_path):
    status = pd.Series("IP Address", trial.index).mask(trial.index < 2, "Survey Preview")
    trial.assign(Status=status).to_csv(tmp_path / "a.csv", index=False)
    data, said = read(tmp_path / "a.csv")
    assert len(data) == len(trial) and "marks 2 of the rows as a preview, the first on line 2" in said
