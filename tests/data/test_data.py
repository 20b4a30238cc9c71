"""Input of every kind becomes the right sample, and bad input a message that names the cause."""

import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest

from causallearn_rank_hier import RankTest
from causallearn_rank_hier.data import chunks

NAMES = list("abcdef")


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    return pd.DataFrame(rng.normal(size=(400, 1)) + rng.normal(size=(400, 6)), columns=NAMES)


def five_point(frame):
    return frame.round().clip(-2, 2) + 3


def with_gaps(frame, share=0.1):
    return frame.mask(np.random.default_rng(1).random(frame.shape) < share)


def quietly(*args, **kwargs):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return RankTest(*args, **kwargs).sample


def test_complete_rows_give_pearson(frame):
    sample = RankTest(frame).sample
    np.testing.assert_allclose(sample.corr, frame.corr(), atol=1e-14)
    assert (sample.names, sample.n_rows, sample.n_effective) == (tuple(NAMES), 400, 400)
    assert (sample.method, sample.notes) == ("pearson", ())
    assert sample.attenuated() is sample


def test_names(frame):
    assert RankTest(frame.to_numpy()).sample.names[:2] == ("X1", "X2")
    assert RankTest(pd.DataFrame(frame.to_numpy())).sample.names[:2] == ("X1", "X2")
    assert RankTest(frame, node_names=list("uvwxyz")).sample.names == tuple("uvwxyz")


KINDS = {
    "continuous": lambda frame: frame,
    "five-point": five_point,
    "incomplete": with_gaps,
    "mixed": lambda frame: with_gaps(frame.assign(a=frame.a > 0, b=five_point(frame.b)).astype(float)),
}


@pytest.mark.parametrize("correlation", ["auto", "rank"])
@pytest.mark.parametrize("kind", KINDS)
def test_order_and_scale_do_not_matter_and_the_input_is_untouched(frame, kind, correlation):
    values = KINDS[kind](frame).to_numpy(copy=True)
    values.flags.writeable = False
    order, factors = [3, 0, 5, 1, 4, 2], np.array([1e-170, -0.1, 1e170, 3, -1, 7])
    plain = quietly(values, correlation=correlation)
    moved = quietly((values[::-1, order] + 100) * factors, correlation=correlation)
    signs = np.outer(np.sign(factors), np.sign(factors))
    np.testing.assert_allclose(moved.corr * signs, plain.corr[np.ix_(order, order)], atol=1e-8)
    assert moved.n_effective == pytest.approx(plain.n_effective)


@pytest.mark.parametrize("correlation", ["auto", "rank"])
def test_a_sample_pickles_without_its_rows(correlation):
    rows = np.random.default_rng(0).normal(size=(50_000, 3))
    sample = RankTest(rows, correlation=correlation).sample
    stored = pickle.dumps(sample)
    assert len(stored) < rows.nbytes / 50
    np.testing.assert_array_equal(pickle.loads(stored).standardise(rows[:5]), sample.standardise(rows[:5]))


def test_dtypes_give_the_same_sample(frame):
    plain = with_gaps(five_point(frame)).assign(a=1.0 * (frame.a > 0), f=frame.f)
    words = ["never", "rarely", "sometimes", "often", "always"]
    typed = plain.assign(
        a=plain.a.astype(bool),
        b=plain.b.astype("Int64"),
        c=pd.Categorical.from_codes(plain.c.fillna(0).astype(int) - 1, words, ordered=True),
        d=plain.d.astype(object).where(plain.d.notna(), None),
        e=plain.e.astype("category"),
        f=plain.f.astype("Float64"),
    )
    expected = quietly(plain)
    for data in (typed, plain.to_numpy(object), np.ma.masked_equal(plain.fillna(-99).to_numpy(), -99)):
        np.testing.assert_allclose(quietly(data).corr, expected.corr, atol=1e-10)
    relabelled = typed.assign(c=typed.c.astype(object))
    np.testing.assert_allclose(
        quietly(typed).standardise(relabelled), expected.standardise(plain), atol=1e-10
    )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: f.assign(c=0.1), "Constant columns: 'c'"),
        (lambda f: with_gaps(f.assign(c=0.1)), "Constant columns: 'c'"),
        (lambda f: f.assign(c=np.nan), "Empty columns.*'c'"),
        (lambda f: f.assign(c=f.c.where(f.index < 5)), "nearly all missing.*'c'"),
        (lambda f: f.assign(c=f.c.where(f.index > 0, np.inf)), "infinite values: 'c'"),
        (lambda f: f.assign(c="word"), "text.*'c' holds 'word'"),
        (lambda f: f.assign(c=pd.Timestamp("2020-01-01")), "not real numbers: 'c'"),
        (lambda f: f.assign(c=f.c + 1j), "not real numbers: 'c'"),
        (lambda f: f.assign(g=2 * f.b + 1), "'g' is a duplicate of 'b'"),
        (lambda f: with_gaps(f.assign(g=f.b), 0.5), "'g' is a duplicate of 'b'"),
        (lambda f: f.assign(t=f.a + f.b + f.d), "'t' is a weighted sum of 'a', 'b', 'd'. Drop"),
        (lambda f: f.assign(t=f.a + f.b).astype("float32"), "'t' is a weighted sum of 'a', 'b'"),
        (lambda f: (g := with_gaps(five_point(f))).assign(t=g.a + g.b), "'t' is a weighted sum of 'a', 'b'"),
        (lambda f: (g := five_point(f)).assign(t=g.mean(axis=1).round(2)), "'t' is, up to rounding"),
        (lambda f: f.rename(columns={"b": "a"}), "Duplicate column names: 'a'"),
        (lambda f: f.head(4), "More columns than rows"),
        (lambda f: f.head(7), "Too few rows"),
        (lambda f: f.head(0), "there are 0"),
        (lambda f: f[["a"]], "Too few columns"),
        (lambda f: f.a, "two-dimensional"),
        (lambda f: "answers.csv", "Read the file first"),
        (lambda f: [[1, 2], [3]], "differ in length"),
        (lambda f: f.corr(), "cov="),
        (lambda f: f.cov().round(2).reset_index(), "cov="),
        (lambda f: np.broadcast_to(0.0, (10**6, 5001)), "limit is 5,000"),
    ],
)
def test_bad_rows_are_refused(frame, spoil, message):
    with pytest.raises(ValueError, match=message):
        RankTest(spoil(frame))


def test_a_total_is_found_when_no_row_is_complete():
    rng = np.random.default_rng(0)
    items = with_gaps(pd.DataFrame(rng.normal(size=(800, 1)) + rng.normal(size=(800, 90)))).add_prefix("q")
    with pytest.raises(ValueError, match="'t' is a weighted sum of 'q0', 'q1', 'q2', 'q3'"):
        RankTest(items.assign(t=items.iloc[:, :4].sum(axis=1)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"correlation": "kendall"}, "must be one of"),
        ({"ordinal": "a"}, "list of column names"),
        ({"ordinal": ["z"]}, "do not exist: 'z'"),
        ({"ordinal": ["a"]}, "more than 101 different values: 'a'"),
        ({"ordinal": ["a"], "correlation": "pearson"}, "no column as ordinal"),
        ({"node_names": ["a"]}, "1 names for 6 columns"),
        ({"n_samples": 10}, "goes with cov"),
        ({"cov": np.eye(6)}, "not both"),
    ],
)
def test_bad_options_are_refused(frame, options, message):
    with pytest.raises(ValueError, match=message):
        RankTest(frame, **options)


def test_standardise(frame):
    sample = RankTest(frame).sample
    expected = ((frame - frame.mean()) / frame.std(ddof=0)).to_numpy()
    np.testing.assert_allclose(sample.standardise(frame[NAMES[::-1]].assign(extra="x")[:1]), expected[:1])
    np.testing.assert_allclose(sample.standardise(frame.to_numpy()), expected)
    np.testing.assert_allclose(RankTest(frame, node_names=list("uvwxyz")).sample.standardise(frame), expected)
    np.testing.assert_allclose(RankTest(cov=frame.cov(), n_samples=400).sample.standardise(frame), expected)
    with pytest.raises(ValueError, match="lack the columns 'c'"):
        sample.standardise(frame.drop(columns="c"))
    with pytest.raises(ValueError, match="have 5 columns"):
        sample.standardise(frame.to_numpy()[:, 1:])


@pytest.mark.parametrize("correlation", ["auto", "rank"])
def test_standardise_keeps_gaps_and_gives_unit_variance(frame, correlation):
    data = KINDS["mixed"](frame)
    scores = quietly(data, correlation=correlation).standardise(data)
    np.testing.assert_array_equal(np.isnan(scores), data.isna())
    np.testing.assert_allclose(np.nanstd(scores, axis=0), 1, atol=0.03)


@pytest.mark.parametrize(
    "form",
    [
        lambda cov: cov,
        lambda cov: cov.reset_index(names="rownames"),
        lambda cov: cov.add_prefix("cov.").assign(**{"center": 0, "n.obs": 400}).reset_index(),
        lambda cov: cov.iloc[::-1],
        lambda cov: cov.reset_index(drop=True),
        lambda cov: cov.set_axis(range(6), axis=1),
        lambda cov: cov.rename(index=lambda name: f"the test {name}"),
        lambda cov: cov.where(np.tri(6, dtype=bool)),
    ],
)
def test_labelled_matrices(frame, form):
    sample = RankTest(cov=form(frame.cov()), n_samples=400).sample
    assert (sample.names, sample.n_effective) == (tuple(NAMES), 400)
    np.testing.assert_allclose(sample.corr, frame.corr())


def changed(matrix, value, *cells):
    matrix = matrix.copy()
    for cell in cells:
        matrix.loc[cell[0], cell[1]] = value
    return matrix


@pytest.mark.parametrize(
    ("spoil", "n_samples", "message"),
    [
        (lambda r: r, None, "needs n_samples"),
        (lambda r: r, 99.5, "whole number"),
        (lambda r: r, 6, "too few rows"),
        (lambda r: r.iloc[:4], 99, "must be square"),
        (lambda r: changed(r, 0.1, "bd"), 99, "not symmetric.*'b' and 'd'"),
        (lambda r: changed(r, -0.9, "bd", "db"), 99, "not positive definite.*'[bd]', '[bd]'"),
        (lambda r: changed(r, np.nan, "bd", "db"), 99, "NaN.*'b', 'd'"),
        (lambda r: changed(r, 1, "bd", "db"), 99, "'b' and 'd' have a correlation of 1"),
        (lambda r: changed(r, 0, "cc"), 99, "variance.*'c'"),
        (lambda r: r.iloc[[0, 1, 1], [0, 1, 1]].to_numpy(), 99, "'X3' is a duplicate of 'X2'"),
        (lambda r: r.set_axis(list("bacdez"), axis=0), 99, "labelled differently"),
    ],
)
def test_bad_matrices_are_refused(frame, spoil, n_samples, message):
    with pytest.raises(ValueError, match=message):
        RankTest(cov=spoil(frame.corr()), n_samples=n_samples)


def test_a_matrix_that_rounding_made_indefinite_is_repaired():
    loadings = np.random.default_rng(0).normal(size=(8, 2))
    printed = np.corrcoef(np.c_[loadings, -loadings]).round(2)
    assert np.linalg.eigvalsh(printed)[0] < 0
    printed = np.clip(printed, -0.99, 0.99) + 0.01 * np.eye(8)
    with pytest.warns(UserWarning, match="rounding"):
        sample = RankTest(cov=printed, n_samples=100).sample
    assert np.linalg.eigvalsh(sample.corr)[0] > 0
    np.testing.assert_allclose(sample.corr, printed, atol=0.04)


def test_nearly_deterministic_columns_are_accepted():
    mixing = np.c_[np.full(6, 3e4), np.eye(6)]
    assert np.linalg.eigvalsh(RankTest(cov=mixing @ mixing.T, n_samples=10**10).sample.corr)[0] < 2e-9
    rows = pd.DataFrame(np.random.default_rng(0).normal(size=(2000, 7)) @ mixing.T)
    for data in (rows, with_gaps(rows)):
        assert np.linalg.eigvalsh(quietly(data).corr)[0] == pytest.approx(1 / 9e8, rel=0.2)
    answers = five_point(rows / 3e4 + np.linspace(0, 0.8, 6))
    assert np.linalg.eigvalsh(RankTest(answers).sample.corr)[0] > 0


def pieces(frame, size=70):
    return (frame[start : start + size] for start in range(0, len(frame), size))


@pytest.mark.parametrize("kind", KINDS)
def test_a_few_chunks_are_treated_like_rows_in_memory(frame, kind):
    data = KINDS[kind](frame)
    chunked, whole = quietly(pieces(data)), quietly(data)
    np.testing.assert_allclose(chunked.corr, whole.corr, atol=1e-12)
    assert (chunked.names, chunked.method, chunked.notes) == (whole.names, whole.method, whole.notes)


def test_many_chunks_take_one_stable_pass(frame, monkeypatch, tmp_path):
    monkeypatch.setattr(chunks, "HELD_CELLS", 500)
    (frame + 1e9).to_csv(tmp_path / "rows.csv", index=False)
    with pd.read_csv(tmp_path / "rows.csv", chunksize=33) as reader:
        sample = RankTest(reader).sample
    assert sample.n_rows == 400
    np.testing.assert_allclose(sample.corr, frame.corr(), atol=1e-6)
    np.testing.assert_allclose(RankTest([frame[:99], frame[99:][NAMES[::-1]]]).sample.corr, frame.corr())


def test_many_chunks_say_what_one_pass_cannot_do(frame, monkeypatch):
    monkeypatch.setattr(chunks, "HELD_CELLS", 500)
    with pytest.raises(ValueError, match="must be complete.*'d'"):
        RankTest(pieces(frame.assign(d=frame.d.where(frame.index < 399))))
    with pytest.raises(ValueError, match="read only once"):
        RankTest(pieces(frame), correlation="rank")
    with pytest.warns(UserWarning, match="look ordinal got Pearson"):
        assert RankTest(pieces(five_point(frame))).sample.method == "pearson"


def test_bad_chunks_are_refused(frame):
    with pytest.raises(ValueError, match="no chunks"):
        RankTest(iter([]))
    with pytest.raises(ValueError, match="Chunk 2 has 5 columns"):
        RankTest([frame, frame.drop(columns="a")])
    with pytest.raises(ValueError, match="Chunk 2 lacks the columns 'a'"):
        RankTest([frame, frame.rename(columns={"a": "z"})])


def test_a_memory_map_is_not_loaded(tmp_path):
    rows = np.random.default_rng(0).standard_normal((1_000_000, 8), dtype="float32")
    np.save(tmp_path / "rows.npy", rows)
    mapped = np.load(tmp_path / "rows.npy", mmap_mode="r")
    tracemalloc.start()
    sample = RankTest(mapped).sample
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows.nbytes
    np.testing.assert_allclose(sample.corr, np.corrcoef(rows.T), atol=1e-12)
