"""Pairs of columns that were never observed together count as no evidence."""

from dataclasses import replace

import numpy as np
import pytest
from survey import NAMES, SCALES, answers, sample_of, scores

from causallearn_rank_hier import LatentHierarchy, RankTest, rank_hier
from causallearn_rank_hier.data.unobserved import as_flags, nearer
from causallearn_rank_hier.finding import find_model
from causallearn_rank_hier.graph.covers import CoverGraph
from causallearn_rank_hier.model.likelihood import Observed, maximise
from causallearn_rank_hier.model.start import start
from causallearn_rank_hier.search.base.problem import Settings
from causallearn_rank_hier.search.knowledge.prior import Prior
from causallearn_rank_hier.search.score.scored import Scored

pytestmark = pytest.mark.filterwarnings("ignore:.*cells are missing")
FIRST, SECOND = ["calm1", "warm1", "tidy1"], ["calm2", "warm2", "tidy2"]


def in_two_forms(frame, first=FIRST, second=SECOND):
    frame = frame.copy()
    frame.loc[::2, first] = frame.loc[1::2, second] = np.nan
    return frame


@pytest.mark.parametrize("make", [scores, answers])
def test_the_graph_is_found_and_each_pair_costs_a_degree_of_freedom(make):
    whole, split = rank_hier(make(n=1500)), rank_hier(in_two_forms(make(n=1500)))
    assert split.clusters == SCALES and split.G.get_num_edges() == whole.G.get_num_edges()
    assert split.fit.df == whole.fit.df - 9 and split.fit.pvalue > 0.01
    first, second = (cg.fit.weights.abs().loc[NAMES].max(axis=1) for cg in (whole, split))
    assert (first - second).abs().mean() < 0.04
    assert "'calm1' and 'calm2'" in " ".join(split.notes)
    for _, test in split.evidence().iterrows():
        for one, other in ((FIRST, SECOND), (SECOND, FIRST)):
            assert not (set(test.left) & set(one) and set(test.right) & set(other))


def test_the_first_guess_of_the_entries_leaves_no_trace():
    sample = sample_of(in_two_forms(scores(n=1500)))
    shifted = replace(sample, corr=sample.corr + 0.08 * as_flags(sample.unobserved, range(12)))
    found = (find_model(own, NAMES, Settings(), Prior()) for own in (sample, shifted))
    first, second = (LatentHierarchy(own.model, own.sample) for own in found)
    assert first.G == second.G and first.fit.chi2 == pytest.approx(second.fit.chi2, abs=0.05)


def test_filled_entries_do_not_make_the_misfit_look_smaller():
    rng, unobserved = np.random.default_rng(0), np.zeros((40, 40), bool)
    unobserved[:16, 16:32] = unobserved[16:32, :16] = True
    graph = CoverGraph.of(40, {40: 1}, [(40, column) for column in range(40)])
    corr = np.corrcoef(rng.normal(size=(1, 5000)) + rng.normal(size=(40, 5000)))
    for _ in range(20):
        estimate = maximise(start(Observed(corr, 5000, unobserved=unobserved), graph), 0.01)
        corr = nearer(corr, unobserved, estimate.implied[:40, :40])
    scored = Scored(estimate, estimate.chi2)
    assert scored.chi2 / scored.df == pytest.approx(1, abs=0.15)


def test_sweeps_reach_the_entries_of_a_model_that_fits_the_rest():
    model = scores().corr().to_numpy()
    unobserved = as_flags(((0, 1), (0, 5), (4, 5)), range(12))
    corr = model + 0.1 * unobserved
    for _ in range(30):
        corr = nearer(corr, unobserved, model)
    np.testing.assert_allclose(corr, model, atol=1e-8)


def test_a_cluster_that_rests_on_no_observed_pair_is_said_to():
    cg = rank_hier(in_two_forms(scores(n=1500), SCALES[0][:2], SCALES[0][2:]))
    assert cg.clusters == SCALES and "'calm1', 'calm2' were never observed with" in " ".join(cg.notes)


def test_a_few_trial_rows_that_saw_both_forms_change_little():
    data = in_two_forms(scores(n=1500))
    data[:5] = scores(n=1500)[:5]
    assert len(sample_of(data).unobserved) == 9 and sample_of(data).n_effective > 600


def test_the_rank_test_leaves_the_pairs_out():
    test = RankTest(in_two_forms(scores(n=1500)))
    left, right = ["calm1", "calm3"], ["calm4", "warm3", "tidy3"]
    assert test.pvalue(left, [*right, "calm2"], 1) == test.pvalue(left, right, 1)
    assert test.pvalue("calm1", "calm2", 0) == test(0, 1) == 1 and test(0, 2) < 0.001 and test(0, 7, [1]) == 0


def test_columns_that_nothing_links_are_refused():
    with pytest.raises(ValueError, match="'calm1'.* and 'warm1'.* no other column links them"):
        RankTest(in_two_forms(scores(), NAMES[:4], NAMES[4:]))
