"""within=, subject= and time_series=."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import study_level
from causallearn.search.ConstraintBased.PC import pc
from designs import ITEMS, SCALES, diary, drifting, five_point, imputations, items, series, sites
from statsmodels.tsa.api import VAR

from causallearn_rank_hier import RankTest, bootstrap, rank_hier
from causallearn_rank_hier.data.study.design import Design, places_in

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
STUDIES = {
    "sites": (sites, {"within": "site"}),
    "diary": (diary, {"subject": "id"}),
    "imputations": (imputations, {"subject": "id"}),
    "series": (lambda rng: series(rng, memory=0.95, noise_memory=0.9), {"time_series": True}),
}


def rng(seed=0):
    return np.random.default_rng(seed)


@pytest.mark.parametrize("answers", [pd.DataFrame, five_point])
@pytest.mark.parametrize("study", STUDIES)
def test_unrelated_latents_get_no_edge(study, answers):
    simulate, options = STUDIES[study]
    table = answers(simulate(rng(2)))
    given = table.copy()
    cg = rank_hier(table, **options)
    assert cg.clusters == SCALES and len(cg.G.get_graph_edges()) == 12
    assert table.equals(given) and rank_hier(table.iloc[:, ::-1], **options).fit.chi2 == pytest.approx(
        cg.fit.chi2
    )


@pytest.mark.parametrize("study", ["weights", "4 sites", "diary", "series"])
def test_the_rank_test_keeps_its_level(study):
    assert 0.02 <= study_level.rejected(study, False, 200).mean() <= 0.09


@pytest.mark.parametrize("study", STUDIES)
def test_resamples_keep_the_option(study):
    simulate, options = STUDIES[study]
    found = bootstrap(simulate(rng(1)), n_resamples=8, random_state=0, **options)
    assert (
        not found.failures
        and found.together.loc["a1", "a2"] > 0.8
        and not (found.edges.frequency > 0.5).any()
    )


def test_within_gives_the_correlations_of_centred_rows_for_words_and_codes():
    table = sites(rng(), count=50)
    centred = table[ITEMS] - table.groupby("site")[ITEMS].transform("mean")
    for site in (table.site, pd.factorize(table.site, sort=True)[0] * 11.0):
        sample = RankTest(table.assign(site=site), within="site").sample
        assert np.allclose(sample.corr, centred.corr()) and sample.n_effective == pytest.approx(951)


def test_polychoric_correlations_within_groups_are_those_of_the_underlying_variables():
    table = sites(rng(), 20_000, count=200)
    beneath, seen = (RankTest(own, within="site").sample.corr for own in (table, five_point(table)))
    assert np.abs(beneath - seen).max() < 0.02


def test_scores_lose_the_levels_that_the_search_saw():
    table = sites(rng(1))
    cg = pickle.loads(pickle.dumps(rank_hier(table, within="site")))
    scores = cg.scores(table)
    assert np.allclose(scores.groupby(table.site).mean(), 0) and np.allclose(cg.scores(table[:1]), scores[:1])
    assert np.allclose(cg.scores(table.assign(site=table.site + "!")), scores)
    assert cg.confirm(table).chi2 == pytest.approx(cg.fit.chi2, abs=0.01)
    with pytest.raises(ValueError, match="'elsewhere' in 'site' are new"):
        cg.scores(table[:1].assign(site="elsewhere"))


def test_pc_leaves_the_column_of_groups_alone():
    site = rng().integers(5, size=500)
    data = np.column_stack([site, rng(1).normal(size=(500, 3)) + site[:, None] % 2])
    data[:, 3] += data[:, 2]
    edges = pc(data, 0.01, "rank", within=0, show_progress=False).G.get_graph_edges()
    assert list(map(str, edges)) == ["X3 --- X4"]


def test_directions_are_found_in_what_the_past_leaves():
    shocks = rng().exponential(size=(8000, 2))
    causes = np.cumsum(shocks @ [[1, 0.8], [0, 0.6]] - [1, 1.4], axis=0)
    table = items(causes, np.cumsum(rng(1).normal(size=(8000, 8)), axis=0))
    cg = rank_hier(table, time_series=True, non_gaussian=True)
    first = next(cover for cover in cg.covers if "a1" in cover.children)
    assert cg.causal_order[0] == list(first.members) and len(cg.causal_order) == 2


def test_subjects_are_worth_between_their_number_and_their_rows():
    def worth(trait):
        return RankTest(diary(rng(), 200, 10, trait, trait), subject="id").sample.n_effective

    assert [worth(0.0), worth(0.5), worth(0.999)] == pytest.approx([2000, 2000 / (1 + 9 / 4), 200], rel=0.15)


@pytest.mark.parametrize("count", [2, 3, 10])
def test_imputations_are_worth_less_than_the_people(count):
    sample = RankTest(imputations(rng(), count=count), subject="id").sample
    assert 120 < sample.n_effective < 200 and any("imputations" in note for note in sample.notes)


def test_the_incomplete_original_adds_nothing_to_its_imputations():
    copies = imputations(rng(), count=5, missing=0.25)
    original = copies[:200].where(copies[:200] == copies[200:400].to_numpy())

    def errors(stack):
        return rank_hier(stack, subject="id", show_progress=False).fit.parameters.se.dropna().mean()

    with pytest.warns(UserWarning, match="cells are missing"):
        beside = errors(pd.concat([original, copies]))
    assert beside == pytest.approx(errors(copies), rel=0.05)


def test_whole_subjects_and_blocks_are_drawn():
    subjects = np.repeat(np.arange(30), 5)
    rows, design = Design(subjects=subjects).resampled(150, rng())
    assert (np.bincount(subjects[rows]) % 5 == 0).all() and (np.bincount(design.subjects) == 5).all()
    one = np.zeros(900, int)
    rows, design = Design(series=one, times=places_in(one)).resampled(900, rng())
    assert (np.diff(rows)[np.diff(design.series) == 0] == 1).all() and design.series.max() == 14


def test_the_past_is_taken_out_as_a_vector_autoregression_does():
    values = drifting(rng(), 1500, 4, 0.5) @ rng(1).normal(size=(4, 4)) + np.arange(1500)[:, None] / 100
    sample = RankTest(values, time_series=True).sample
    assert np.allclose(sample.corr, VAR(values).fit(1, trend="ct").resid_corr)
    assert any("the row before" in note and "same-time" in note for note in sample.notes)


def test_a_season_takes_further_lags():
    values = np.stack([drifting(rng(day), 300, 4, 0.9) for day in range(7)], axis=1).reshape(-1, 4)
    assert any("the 7 rows before" in note for note in RankTest(values, time_series=True).sample.notes)


def test_each_subject_has_a_past_of_its_own_in_any_order_of_subjects():
    walks = [series(rng(i), 100, 1.0, 1.0).assign(id=i, day=range(100)) for i in range(8)]
    by_subject = pd.concat(walks)
    first, second = (
        RankTest(table, subject="id", time_series=True).sample
        for table in (by_subject, by_subject.sort_values("day", kind="stable"))
    )
    assert np.allclose(first.corr, second.corr) and np.abs(first.corr[:4, 4:]).max() < 0.15


@pytest.mark.parametrize("kind", ["empty rows", "dates", "steps"])
def test_a_gap_in_time_ends_the_past(kind):
    table, is_night = series(rng(), 1200, 1.0, 1.0), np.arange(1200) % 24 >= 16
    expected = RankTest(table.assign(day=np.arange(1200) // 24)[~is_night], time_series=True, subject="day")
    clock = pd.date_range("2020-01-01", periods=1200, freq="60min") if kind == "dates" else np.arange(1200)
    gapped = (
        table.mask(pd.Series(is_night), axis=0)
        if kind == "empty rows"
        else table.assign(when=clock)[~is_night]
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert np.abs(RankTest(gapped, time_series=True).sample.corr - expected.sample.corr).max() < 0.02


def test_sites_that_share_their_days_are_series_of_their_own():
    walks = pd.concat(series(rng(i), 60, 1.0, 1.0).assign(site=i, day=range(60)) for i in range(10))
    first, second = (
        RankTest(table, within="site", time_series=True).sample for table in (walks, walks.sort_values("day"))
    )
    assert np.allclose(first.corr, second.corr)


def test_scores_of_a_series_use_the_slopes_of_the_search():
    table = series(rng(1), memory=0.9, noise_memory=0.9)
    cg = pickle.loads(pickle.dumps(rank_hier(table, time_series=True)))
    whole, end = cg.scores(table), cg.scores(table.tail(40))[1:]
    assert abs(whole.L1.autocorr()) < 0.1 and end.corrwith(whole).min() > 0.9


def test_weights_within_small_groups_keep_the_level():
    def pvalue(seed):
        table = sites(rng(seed), 600, 200).assign(w=rng(seed).lognormal(size=600))
        return RankTest(table, weights="w", within="site").pvalue(SCALES[0], SCALES[2], 0)

    assert 0.01 < np.mean([pvalue(seed) < 0.05 for seed in range(150)]) < 0.09


def test_few_subjects_get_a_warning():
    with pytest.warns(UserWarning, match="only 8 subjects.*within="):
        RankTest(diary(rng(), 8, 50), subject="id")


def test_the_search_takes_a_rank_test_that_has_set_a_column_aside():
    table = sites(rng(1)).iloc[:, ::-1]
    cg = rank_hier(table, within="site", rank_test=RankTest(table, within="site"))
    assert sorted(map(sorted, cg.clusters)) == SCALES


def test_dates_are_the_clock_and_must_not_go_back():
    table = series(rng(), 300).assign(when=pd.date_range("2020-01-01", periods=300).astype(str))
    assert RankTest(table, time_series=True).sample.names == tuple(ITEMS)
    with pytest.raises(ValueError, match="'when' goes back. Sort"):
        RankTest(table.sample(frac=1, random_state=0), time_series=True)
    with pytest.raises(ValueError, match="'when' goes back. Sort"):
        RankTest(table.assign(when=rng().permutation(300)), time_series=True)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (
            {"site": ["x", *"ab" * 50][:100]},
            {"within": "site"},
            "within='site' has groups of one row.*index 0",
        ),
        ({"site": [None, *"ab" * 50][:100]}, {"within": "site"}, "within='site' is missing"),
        ({"site": range(100)}, {"subject": "site"}, "subject='site' has only groups of one row"),
        ({"site": 1}, {"subject": "site"}, "one value in all rows"),
        (
            {"site": [*"ab"] * 50, "size": [3.5, 1.2] * 50},
            {"within": "site"},
            "never vary within a group: 'size'",
        ),
        (
            {"site": np.arange(100) // 4},
            {"within": "site", "counts": np.ones(100), "subject": "site"},
            "combined",
        ),
    ],
)
def test_bad_groups_are_explained(change, options, message):
    with pytest.raises(ValueError, match=message):
        rank_hier(sites(rng(), 100).assign(**change), **options)


def test_a_short_series_is_refused():
    with pytest.raises(ValueError, match="needs 30 rows"):
        rank_hier(series(rng(), 25), time_series=True)
