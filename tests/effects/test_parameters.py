"""Standard errors agree with lavaan's, and their intervals hold the truth as often as they say."""

import json
import pickle
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from path_models import result, rows_with, scales, table

from causallearn_rank_hier import Fit, rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph, simulate
from causallearn_rank_hier.model.misfit import rmsea_interval

FIXTURES = Path(__file__).parents[1] / "fixtures"
LAVAAN = json.loads((FIXTURES / "lavaan_solutions.json").read_text())["models"]
MEDIATION = {("A", "B"): 0.5, ("B", "C"): -0.4, ("A", "C"): 0.25} | {
    (latent, f"{latent.lower()}{i}"): weight
    for latent in "ABC"
    for i, weight in enumerate((0.85, 0.7, 0.55, 0.8))
}


@pytest.mark.parametrize("name", LAVAAN)
def test_estimates_and_errors_are_those_of_lavaan(name):
    saved, theirs = LAVAAN[name], {}
    for row in saved["parameters"]:
        ends = (row["rhs"], row["lhs"]) if row["op"] == "~" else (row["lhs"], row["rhs"])
        kind = "weight" if row["op"] != "~~" else "noise variance" if len(set(ends)) == 1 else "shared noise"
        theirs[(kind, *ends)] = row["est.std"], row["se"]
    edges = {key[1:]: None for key in theirs if key[0] == "weight"}
    shared = [key[1:] for key in theirs if key[0] == "shared noise"]
    fit = result(edges, shared=shared, data=rows_with(saved["corr"], saved["columns"], saved["n"])).fit
    ours = fit.parameters[fit.parameters.note != "fixed"].set_index(["kind", "first", "second"])
    assert set(ours.index) == set(theirs)
    assert ours.loc[list(theirs), ["estimate", "se"]].to_numpy() == pytest.approx(
        np.array([*theirs.values()]), rel=0.002
    )
    indices = saved["indices"]
    assert (fit.chi2, fit.df) == (pytest.approx(indices["chisq"], abs=0.01), indices["df"])
    assert fit.rmsea_interval == pytest.approx(
        (indices["rmsea.ci.lower"], indices["rmsea.ci.upper"]), abs=1e-4
    )
    among = fit.latent_correlations.loc[saved["latents"], saved["latents"]].to_numpy()
    assert among.ravel() == pytest.approx(np.ravel(saved["latent_correlations"]), abs=0.001)


def five_point(rows, rng):
    return np.digitize(rows + np.linspace(-0.7, 0.7, rows.shape[1]), [-1.5, -0.5, 0.5, 1.5])


def two_point(rows, rng):
    return np.digitize(rows, [0.3])


def with_gaps(rows, rng):
    return np.where(rng.random(rows.shape) < 0.25, np.nan, rows)


def in_two_forms(rows, rng):
    """a0 and a1 are never asked with a2."""
    rows[::2, :2], rows[1::2, 2] = np.nan, np.nan
    return rows


def with_a_scale_skipped(rows, rng):
    rows[rng.random(len(rows)) < 0.6, 4:8] = np.nan
    return five_point(rows, rng) + 0 * rows * np.where(rng.random(rows.shape) < 0.05, np.nan, 1)


@pytest.mark.filterwarnings("ignore:.*cells are missing")
@pytest.mark.parametrize("distort", [five_point, two_point, with_gaps, in_two_forms, with_a_scale_skipped])
def test_intervals_hold_the_true_weights_95_times_in_100(distort):
    exact, rng = table(MEDIATION), np.random.default_rng(0)
    root = np.linalg.cholesky(exact.corr())

    def drawn():
        return pd.DataFrame(distort(rng.normal(size=(800, 12)) @ root.T, rng), columns=exact.columns)

    cg = result(MEDIATION, data=drawn())
    found = pd.concat([cg.confirm(drawn()).parameters for _ in range(60)]).query("kind == 'weight'")
    truth = [MEDIATION[edge] for edge in zip(found["first"], found.second)]
    assert 0.92 <= ((found.low <= truth) & (truth <= found.high)).mean() <= 0.98
    spread = found.groupby(["first", "second"]).agg({"se": "mean", "estimate": "std"})
    assert (spread.se / spread.estimate).between(0.75, 1.4).all()


@pytest.mark.filterwarnings("ignore:.*cells are missing")
def test_a_skipped_scale_costs_its_paths_more_than_as_many_scattered_gaps_do_and_a_saved_result_knows():
    data, rng = table(MEDIATION), np.random.default_rng(0)
    gaps = (rng.random((len(data), width)) < 0.5 for width in (1, 4))
    skipped, scattered = (
        result(MEDIATION, data=data.mask(np.pad(own | np.zeros(4, bool), ((0, 0), (4, 4))))) for own in gaps
    )
    errors = [own.fit.parameters.set_index(["first", "second"]).se["A", "B"] for own in (skipped, scattered)]
    assert errors[0] > 1.1 * errors[1]
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(skipped)).fit.parameters, skipped.fit.parameters)


@pytest.mark.filterwarnings("ignore:.*cells are missing")
def test_gaps_count_from_every_partition_and_from_a_part_of_many_rows(monkeypatch):
    data = table(MEDIATION)
    data.iloc[:1000, 4:8] = np.nan
    errors = result(MEDIATION, data=data).fit.parameters.se
    partitioned = result(MEDIATION, data=dd.from_pandas(data, npartitions=2))
    pd.testing.assert_series_equal(partitioned.fit.parameters.se, errors, rtol=1e-4)
    monkeypatch.setattr("causallearn_rank_hier.data.gaps.MOST_ROWS", 500)
    pd.testing.assert_series_equal(result(MEDIATION, data=data).fit.parameters.se, errors, rtol=0.06)


def test_the_test_and_the_interval_follow_from_the_error():
    row = result(MEDIATION).fit.parameters.set_index(["first", "second"]).loc["A", "C"]
    assert row.z == pytest.approx(0.25 / row.se, rel=1e-3) and 0 < row.pvalue < 1e-10
    assert (row.low, row.high) == pytest.approx((0.25 - 1.96 * row.se, 0.25 + 1.96 * row.se), abs=1e-3)


def test_the_weights_of_a_larger_cover_are_not_identified_but_the_noise_of_its_children_is():
    graph = example_graph("fig1b")
    cg = rank_hier(simulate(graph, 2000, weights="survey", random_state=0), rank_test=RankOracle(graph))
    members, found = (
        [v for cover in cg.covers if len(cover.members) > 1 for v in cover.members],
        cg.fit.parameters,
    )
    weights = found[found.kind == "weight"]
    in_cover = weights["first"].isin(members) | weights.second.isin(members)
    assert (weights.note == "not identified").equals(in_cover) and weights.se.isna().equals(in_cover)
    assert found[(found.kind == "noise variance") & found.second.str.startswith("X")].se.between(0, 0.1).all()


@pytest.mark.filterwarnings("ignore:The noise variance")
@pytest.mark.parametrize("heywood", ["F1", "f1"])
def test_a_weight_at_the_boundary_is_marked(heywood):
    weights = (
        {("G", f"F{i}"): 0.7 for i in range(1, 5)} | scales("F1", "F2", "F3", "F4") | {("F1", "f1"): 0.7}
    )
    edge = next(edge for edge in weights if edge[1] == heywood)
    found = result(weights, data=table(weights | {edge: 1.02})).fit.parameters
    marked = found[found.note == "at the boundary"]
    assert list(zip(marked["first"], marked.second)) == [edge, (heywood, heywood)]
    assert marked.estimate.round(2).tolist() == [1, 0] and marked.low.min() == 0


def test_residuals_show_what_the_graph_leaves_out():
    fit = result(MEDIATION, data=table(MEDIATION, shared=[("a2", "c2")])).fit
    assert fit.residuals.abs().stack().idxmax() == ("a2", "c2") and fit.residuals.at["a2", "c2"] > 0.15
    lower = fit.residuals.to_numpy()[np.tril_indices(12)]
    assert np.sqrt(np.mean(lower**2)) == pytest.approx(fit.srmr, rel=0.01)


@pytest.mark.parametrize(("chi2", "df", "n"), [(9e5, 500, 1e6), (2e6, 500, 1e7), (3e9, 20, 1e10)])
def test_the_interval_of_a_huge_chi_square_closes_in_on_the_rmsea(chi2, df, n):
    (low, high), rmsea = rmsea_interval(chi2, df, n), np.sqrt((chi2 - df) / (df * n))
    assert low < rmsea < high and high - low == pytest.approx(rmsea * 1.645 * 2 / np.sqrt(chi2), rel=0.01)


def test_a_fit_saved_on_its_own_keeps_its_errors_and_names_no_private_class():
    fit = result(MEDIATION).fit
    saved = pickle.dumps(fit)
    pd.testing.assert_frame_equal(pickle.loads(saved).parameters, fit.parameters)
    assert saved.count(b"causallearn_rank_hier") == 1


def test_a_fit_saved_without_its_correlations_says_so():
    old = Fit.__new__(Fit)
    old.__setstate__({key: value for key, value in vars(result(MEDIATION).fit).items() if key != "_basis"})
    with pytest.raises(ValueError, match="Take it from the saved result"):
        old.parameters  # noqa: B018


def test_too_many_parameters_are_refused(monkeypatch):
    monkeypatch.setattr("causallearn_rank_hier.model.errors.MOST_PARAMETERS", 20)
    with pytest.raises(ValueError, match="up to 20 parameters, and this model has 30"):
        result(MEDIATION).fit.parameters  # noqa: B018
