"""One simulated questionnaire: three scales of four items, of which the first is reversed."""

import warnings

import numpy as np
import pandas as pd

from causallearn_rank_hier import RankTest, read_data

SCALES = [[f"{scale}{item}" for item in range(1, 5)] for scale in ("calm", "warm", "tidy")]
NAMES = [name for scale in SCALES for name in scale]
SIGNS = np.tile([-1, 1, 1, 1], 3)
AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
GERMAN = ["nie", "selten", "manchmal", "oft", "immer"]


def scores(n=300, seed=0, noise="standard_normal", **shape):
    rng = np.random.default_rng(seed)

    def draw(width):
        values = getattr(rng, noise)(size=(n, width), **shape)
        return (values - values.mean()) / values.std()

    traits = 0.5 * draw(1) + 0.87 * draw(3)
    return pd.DataFrame(SIGNS * (0.75 * np.repeat(traits, 4, axis=1) + 0.66 * draw(12)), columns=NAMES)


def answers(points=5, shift=0.0, **options):
    cuts = np.linspace(-1.3, 1.3, points - 1) if points > 2 else [0]
    return pd.DataFrame(np.digitize(scores(**options) + shift, cuts) + 1.0, columns=NAMES)


def worded(frame, labels):
    return frame.apply(lambda column: column.map(dict(enumerate(labels, 1))))


def gaps(frame, share=0.05):
    return np.random.default_rng(1).random(frame.shape) < share


def with_warnings(call, *args, **options):
    """The result, and all that it warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*args, **options)
    assert {warning.category for warning in caught} <= {UserWarning}
    return result, " ".join(str(warning.message) for warning in caught)


def sample_and_warnings(data, **options):
    test, said = with_warnings(RankTest, data, **options)
    return test.sample, said


def sample_of(data, **options):
    return sample_and_warnings(data, **options)[0]


def read(path, **options):
    return with_warnings(read_data, path, **options)


def assert_same_sample(first, second):
    assert first.names == second.names and first.method == second.method
    np.testing.assert_allclose(first.corr, second.corr, atol=1e-8)
    np.testing.assert_allclose(first.n_effective, second.n_effective)
