"""`cg.fit` and `cg.scores`, against semopy and against the definitions. The oracle supplies the graph."""

import numpy as np
import pandas as pd
import pytest
import semopy

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph, implied_covariance, simulate
from causallearn_rank_hier.evaluation.graphs import from_children

N = 2000
SECOND_ORDER = """
L1 =~ X1 + X2 + X3
L2 =~ X4 + X5 + X6
L3 =~ X7 + X8 + X9
L4 =~ X10 + X11 + X12
"""
MODELS = {
    "one_factor": "L1 =~ X1 + X2 + X3 + X4 + X5 + X6",
    "two_factors": "L1 =~ X1 + X2 + X3\nL2 =~ X4 + X5 + X6\nL2 ~ L1",
    "second_order": SECOND_ORDER + "L0 =~ L1 + L2 + L3 + L4",
    "collider": SECOND_ORDER + "L3 ~ L1 + L2\nL4 ~ L3\nL1 ~~ 0*L2",
}


def fitted(name, misfit=0.0):
    graph = example_graph(name)
    data = simulate(graph, N, weights="survey", random_state=0)
    data["X1"] += misfit * data["X5"]
    return rank_hier(data, rank_test=RankOracle(graph)), data


def implied(fit):
    """The covariance of all variables under the reported weights and noise variances."""
    names = fit.weights.index
    effects = np.linalg.inv(np.eye(len(names)) - fit.weights.reindex(columns=names, fill_value=0).to_numpy())
    return pd.DataFrame(effects * fit.noise_variances.to_numpy() @ effects.T, names, names)


def in_semopy(name, data):
    model = semopy.Model(MODELS[name])
    model.fit(data)
    return model


@pytest.mark.parametrize("misfit", [0.0, 0.3])
@pytest.mark.parametrize("name", MODELS)
def test_the_test_and_the_indices_are_semopys(name, misfit):
    cg, data = fitted(name, misfit)
    theirs = semopy.calc_stats(in_semopy(name, data)).loc["Value"]
    assert cg.fit.df == theirs["DoF"]
    assert cg.fit.chi2 == pytest.approx(theirs["chi2"], rel=0.01)
    assert cg.fit.pvalue == pytest.approx(theirs["chi2 p-value"], abs=0.005)
    assert cg.fit.rmsea == pytest.approx(theirs["RMSEA"], abs=0.001)
    assert cg.fit.cfi == pytest.approx(min(theirs["CFI"], 1), abs=1e-4)


def test_the_weights_are_semopys_standardised_ones_up_to_sign():
    cg, data = fitted("second_order")
    table = in_semopy("second_order", data).inspect(std_est=True)
    theirs = table[table.lval.isin(data.columns)].set_index(["op", "lval"])["Est. Std"].astype(float).abs()
    assert np.allclose(cg.fit.weights.abs().sum(axis=1)[data.columns], theirs["~"][data.columns], atol=0.002)
    assert np.allclose(cg.fit.noise_variances[data.columns], theirs["~~"][data.columns], atol=0.002)


# Not "collider": its fitted variances differ a little from the sample's, so standardising changes the fit.
@pytest.mark.parametrize("name", ["second_order", "unrelated", "fig1a", "fig1b", "nested_cover"])
def test_the_tables_give_back_the_fit(name):
    cg, data = fitted(name)
    everything, p = implied(cg.fit), data.shape[1]
    assert list(everything.index) == cg.G.get_node_names()
    assert np.allclose(np.diag(everything), 1)
    model, sample = everything.to_numpy()[:p, :p], data.corr().to_numpy()
    ratio = np.linalg.solve(model, sample)
    assert cg.fit.chi2 == pytest.approx(N * (ratio.trace() - np.linalg.slogdet(ratio)[1] - p), abs=0.01)
    residuals = (sample - model)[np.tril_indices(p)]
    assert cg.fit.srmr == pytest.approx(np.sqrt(np.mean(residuals**2)), abs=1e-4)
    assert cg.fit.bic == pytest.approx(cg.fit.chi2 + np.log(N) * (len(residuals) - cg.fit.df))
    assert not cg.fit.weights.to_numpy()[cg.G.graph[:, p:] == 0].any(), "a weight without an edge"


@pytest.mark.parametrize("weights", ["survey", "paper"])
@pytest.mark.parametrize("name", ["collider", "diamond", "fig1a", "fig1b", "nested_cover", "operators"])
def test_the_weights_reproduce_an_exact_correlation_matrix(name, weights):
    graph = example_graph(name)
    cov = implied_covariance(graph, weights=weights, random_state=0)
    fit = rank_hier(cov=cov, n_samples=10**6, rank_test=RankOracle(graph)).fit
    spread = np.sqrt(np.diag(cov))
    assert np.allclose(implied(fit).loc[cov.index, cov.index], cov / np.outer(spread, spread), atol=1e-4)
    assert fit.chi2 < 0.1


def test_the_fit_does_not_stop_at_a_local_optimum():
    graph = example_graph("fig1a")
    oracle, matrices = RankOracle(graph), [implied_covariance(graph, random_state=i) for i in range(10)]
    left = [rank_hier(cov=cov, n_samples=5000, rank_test=oracle).fit.chi2 for cov in matrices]
    assert left == pytest.approx([0] * 10, abs=1)


@pytest.mark.parametrize(("k", "p"), [(1, 5), (2, 7), (3, 9)])
def test_rotation_in_a_cover_costs_no_degrees_of_freedom(k, p):
    graph = from_children({" ".join("ABC"[:k]): " ".join(f"X{i}" for i in range(p))})
    cg = rank_hier(simulate(graph, N, random_state=0), rank_test=RankOracle(graph))
    assert cg.fit.df == ((p - k) ** 2 - p - k) // 2  # as in exploratory factor analysis
    assert np.allclose(implied(cg.fit).to_numpy()[p:, p:], np.eye(k))


def test_chi_square_averages_df_on_a_hierarchy_of_covers():
    graph = example_graph("fig1a")
    oracle, draws = RankOracle(graph), 20
    fits = [rank_hier(simulate(graph, 5000, random_state=i), rank_test=oracle).fit for i in range(draws)]
    (df,) = {fit.df for fit in fits}
    assert np.mean([fit.chi2 for fit in fits]) == pytest.approx(df, abs=3 * np.sqrt(2 * df / draws))


@pytest.mark.parametrize("refine", [True, False])
def test_a_heywood_case_is_named(refine):
    names, loadings = ["a", "b", "too_good", "d", "e"], np.array([0.6, 0.6, 1.02, 0.6, 0.6])
    corr = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    with pytest.warns(UserWarning, match="noise variance of 'too_good' went to zero") as caught:
        fit = rank_hier(cov=corr, n_samples=300, node_names=names, refine=refine, measured_edges=False).fit
    assert [warning.filename for warning in caught] == [__file__]
    assert 0 < fit.noise_variances["too_good"] < 0.01


@pytest.mark.parametrize("name", ["second_order", "fig1a", "unrelated"])
def test_scores_are_expectations_given_the_cells_that_are_there(name):
    cg, data = fitted(name)
    rows = data[:30].mask(np.random.default_rng(0).random(data[:30].shape) < 0.3)
    rows.iloc[0], rows.iloc[1] = data.iloc[0], np.nan
    rows.index = [f"person {i}" for i in range(30)]
    scores, cov = cg.scores(rows[rows.columns[::-1]]), implied(cg.fit)
    assert scores.index.equals(rows.index) and scores.columns.equals(cg.fit.weights.columns)
    for person, row in ((rows - data.mean()) / data.std()).iterrows():
        seen = row.dropna()
        slopes = np.linalg.solve(cov.loc[seen.index, seen.index], seen)
        assert np.allclose(scores.loc[person], cov.loc[scores.columns, seen.index] @ slopes, atol=2e-3)


def test_scores_follow_the_latent_that_made_the_rows():
    rng = np.random.default_rng(0)
    latent = rng.normal(size=(N, 1))
    rows = 50 + 10 * (latent + rng.normal(size=(N, 6)))
    rows[rng.random(rows.shape) < 0.1] = np.nan
    with pytest.warns(UserWarning, match="cells are missing"):
        scores = rank_hier(rows).scores(rows)
    assert np.corrcoef(scores["L1"], latent[:, 0])[0, 1] > 0.9  # 0.92 with the true weights


@pytest.mark.parametrize("name", ["second_order", "nested_cover"])
def test_the_shortcuts_for_wide_tables_reach_the_same_fit(name, monkeypatch):
    plain = fitted(name)[0].fit
    monkeypatch.setattr("causallearn_rank_hier.model.fitting.MOST_COLUMNS_FOR_MORE_STARTS", 0)
    monkeypatch.setattr("causallearn_rank_hier.model.likelihood.MANY_PARAMETERS", 0)
    monkeypatch.setattr("causallearn_rank_hier.model.likelihood.PARAMETERS_AT_ONCE", 7)
    wide = fitted(name)[0].fit
    assert wide.df == plain.df and wide.chi2 == pytest.approx(plain.chi2, abs=0.01)
