"""A table that needs an option for its design gets one warning that names it, and other tables get none."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from survey import with_warnings

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.data.diagnostics import (
    count_column,
    in_rows,
    of_left_out,
    of_waves,
    weight_columns,
)

pytestmark = pytest.mark.filterwarnings("error")
N = 600
CODES = np.random.default_rng(1).integers(0, 4, N)
PEOPLE = np.repeat(np.arange(60), 10)


def normal(*shape, seed=2):
    return np.random.default_rng(seed).standard_normal(shape)


def items(latents, noise=None):
    """Four five-point items for each latent."""
    scores = np.repeat(latents, 4, axis=1)
    scores = scores + (normal(*scores.shape, seed=3) if noise is None else noise)
    answers = np.digitize(scores / scores.std(axis=0), [-1.5, -0.5, 0.5, 1.5]) + 1
    return pd.DataFrame(answers, columns=[f"{s}{i}" for s in "abc"[: latents.shape[1]] for i in range(1, 5)])


def shifted(levels, codes=CODES):
    return items(normal(N, 3) + np.array(levels)[codes, None])


def drifting(memory, width=6):
    return lfilter([1], [1, -memory], normal(N, width), axis=0)


def parts(frame):
    return frame.to_numpy(), tuple(map(str, frame))


def warned(frame, causes=(), given=()):
    found = in_rows(*parts(frame), causes, set(given))
    assert found == in_rows(*parts(frame.iloc[:, ::-1]), causes, set(given))
    return found


PLAIN = items(normal(N, 3))
SITES = shifted([0, -1, 1, 0.3])
DIARY = items(normal(60, 3, seed=4)[PEOPLE] + 0.7 * normal(N, 3))
WEIGHTS = np.exp(0.6 * normal(N, seed=5))
PATTERNS = (PLAIN.iloc[:, :7] > 3).astype(int).value_counts(sort=False)
AGE = np.random.default_rng(6).integers(18, 80, N)
SIGNS = {
    "weights by their mean": (PLAIN.assign(v17=(WEIGHTS / WEIGHTS.mean()).round(2)), "weights='v17'"),
    "weights by their name": (PLAIN.assign(finalwgt=(900 * WEIGHTS).round()), "weights='finalwgt'"),
    "counts": (PATTERNS.rename("v17").reset_index(), "counts='v17'"),
    "counts of rare patterns": (PLAIN.iloc[:, :8].value_counts().rename("n").reset_index(), "counts='n'"),
    "codes out of order": (SITES.assign(v17=CODES), "nominal=['v17']"),
    "sorted sites": (SITES.assign(v17=CODES).sort_values("v17"), "within='v17'"),
    "sites in order": (shifted([-1, -0.3, 0.3, 1]).assign(v17=CODES), "within='v17'"),
    "two sites": (shifted([-1, 1], CODES % 2).assign(site=CODES % 2), "within='site'"),
    "sorted subjects": (DIARY.assign(v17=PEOPLE), "subject='v17'"),
    "shuffled subjects": (DIARY.assign(v17=PEOPLE).sample(frac=1, random_state=0), "subject='v17'"),
    "subjects by name": (PLAIN.assign(PersonID=PEOPLE), "subject='PersonID'"),
    "imputations": (pd.concat([PLAIN[:100].assign(v17=range(100))] * 5), "subject='v17'"),
    "random walks": (pd.DataFrame(drifting(1)), "time_series=True"),
    "items in a series": (items(drifting(0.8, 3)), "time_series=True"),
}
HARMLESS = {
    "items": PLAIN,
    "gaps": PLAIN.mask(normal(N, 12, seed=7) > 1),
    "sorted by items": PLAIN.sort_values(["a1", "a2", "b1", "c1"]),
    "sorted by the sum": PLAIN.iloc[np.argsort(PLAIN.sum(axis=1))],
    "a counter": PLAIN.assign(id=range(N)),
    "a curved effect of age": items(normal(N, 3) + ((AGE[:, None] - 50) / 20) ** 2).assign(age=AGE),
    "codes without effect": PLAIN.assign(site=CODES),
    "body weight": PLAIN.assign(weight=75 + 15 * normal(N), wt=170 + 35 * normal(N)),
    "amounts": PLAIN.assign(rt=WEIGHTS / WEIGHTS.mean(), income=(30_000 * WEIGHTS).round()),
    "weights of animals": PLAIN.assign(weight=900 * WEIGHTS, wing=90 * WEIGHTS ** (1 / 3)),
    "alike ratios": pd.DataFrame(np.exp(normal(N, 8))).pipe(lambda frame: frame / frame.mean()),
    "an item about frequency": PLAIN.rename(columns={"a1": "freq"}),
}


@pytest.mark.parametrize("case", SIGNS)
def test_one_warning_names_the_remedy(case):
    frame, remedy = SIGNS[case]
    (warning,) = warned(frame)
    assert remedy in warning


@pytest.mark.parametrize("case", SIGNS)
def test_a_keyword_in_use_is_not_suggested(case):
    frame, remedy = SIGNS[case]
    keyword = remedy.split("=")[0].replace("nominal", "within")
    assert f"{keyword}=" not in " ".join(warned(frame, given=[keyword]))


@pytest.mark.parametrize("case", HARMLESS)
def test_other_tables_get_no_warning(case):
    assert warned(HARMLESS[case]) == []


def test_a_cause_is_questioned_only_if_its_effect_is_out_of_order():
    assert warned(shifted([-1, -1, -0.8, 1]).assign(dose=CODES), ["dose"]) == []
    (warning,) = warned(shifted([-1, 1, 1, -1]).assign(arm=CODES), ["arm"])
    assert "nominal=['arm']" in warning and "within='arm'" in warning


def test_groups_that_were_named_do_not_pass_for_a_series():
    assert warned(DIARY, given=["within"]) == warned(DIARY, given=["subject"]) == []
    assert "time_series=True" in warned(pd.DataFrame(drifting(0.9)), given=["within"])[0]


def test_positions_of_weights_and_counts():
    assert weight_columns(*parts(PLAIN.assign(dweight=WEIGHTS, kg=70 * WEIGHTS, pspwght=WEIGHTS))) == [12, 14]
    assert count_column(*parts(PATTERNS.reset_index())) == 7
    assert count_column(*parts(PATTERNS.index.to_frame().assign(score=AGE[: len(PATTERNS)]))) is None


def test_columns_that_are_left_out():
    warning = of_left_out("v17", CODES, *parts(SITES))
    assert "within='v17'" in warning and "nominal=['v17']" in warning
    assert "subject='v17'" in of_left_out("v17", np.where(AGE > 75, -1, PEOPLE), *parts(DIARY))
    assert of_left_out("sex", CODES % 2, *parts(shifted([0, 0.3], CODES % 2))) is None
    assert of_left_out("date", PEOPLE, *parts(PLAIN)) is None
    assert of_left_out("id", np.minimum(np.arange(N), N - 3), *parts(PLAIN)) is None


def test_subjects_are_found_in_a_part_of_a_long_table():
    people = np.random.default_rng(0).permutation(200_000) // 4
    values = normal(50_000, 4)[people] + normal(200_000, 4, seed=3)
    assert "subject='v17'" in of_left_out("v17", people, values, tuple("abcd"))
    assert "subject='e'" in in_rows(np.c_[values, people], tuple("abcde"), (), set())[0]


def waves_in(frame):
    return with_warnings(rank_hier, cov=frame.corr(), n_samples=len(frame), refine=False, max_cover_size=1)[1]


@pytest.mark.parametrize(
    "forms",
    ["pre_* post_*", "*_t2 *_t10", "*.1996 *.1997", "*_1 *_2", "W1* W2*", "baseline_* fu_*", "* *_fu"]
    + ["vor_* nach_*", "*_ennen *_jalkeen", "*_pre *_mid *_post"],
)
def test_marks_of_waves_come_earliest_first(forms):
    frames = []
    for t, form in enumerate(forms.split()):
        frame = items(
            normal(N, 2) + normal(N, 2, seed=10 + t), normal(N, 8, seed=8) + normal(N, 8, seed=20 + t)
        )
        frames.append(frame.set_axis([form.replace("*", name) for name in frame], axis=1))
    assert f"waves={forms.replace('*', '').split(' ')}" in waves_in(pd.concat(frames[::-1], axis=1))


@pytest.mark.parametrize("form", ["{}{}", "{}_{}", "q{1}_{0}", "{}_t{}x"])
def test_ordinary_scales_are_no_waves(form):
    related = items(normal(N, 3) + normal(N, 1, seed=9))
    assert "waves=" not in waves_in(related.rename(columns=lambda name: form.format(*name)))


@pytest.mark.parametrize("n_rows", [0, 5, 9, 200])
@pytest.mark.parametrize("width", [2, 7])
def test_odd_tables_raise_nothing(n_rows, width):
    names = ("id", "wt", "site", "n", "", "x" * 5000 + "1" * 5000, "²\n_٣")[:width]
    base = np.abs(normal(n_rows, width))
    tables = [base * 1e300, base * 1e-300, base * 1e90, base * np.nan, base * 0, base * np.inf, base > 1]
    tables += [(base * 80).astype(np.uint8), np.where(base > 0.1, np.nan, base.round(2) * 100)]
    for values in tables:
        values.flags.writeable = False
        in_rows(values, names, names[:1], set())
        weight_columns(values, names)
        count_column(values, names)
        for codes in (np.arange(n_rows) % 3 - 1, np.full(n_rows, -1), np.arange(n_rows).clip(1)):
            of_left_out("id", codes, values, names)
    assert of_waves(np.eye(width), n_rows, names) is None
