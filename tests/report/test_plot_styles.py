"""A matplotlib style of the user's hides nothing in a saved picture."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from graphs_with_causes import STUDY, TWO_SCALES, rows

from causallearn_rank_hier import bootstrap, rank_hier
from causallearn_rank_hier.evaluation import example_graph

SUBJECTS = {
    "hierarchy": lambda: rank_hier(rows(example_graph("second_order"))),
    "paths": lambda: rank_hier(rows(STUDY)),
    "heat map": lambda: bootstrap(rows(TWO_SCALES), n_resamples=2, random_state=0),
}
DARK = ["dark_background", {"savefig.facecolor": "black", "savefig.transparent": True, "axes.grid": True}]


@pytest.mark.parametrize("kind", SUBJECTS)
def test_a_dark_style_changes_no_pixel(kind, tmp_path):
    subject = SUBJECTS[kind]()
    subject.draw(tmp_path / "plain.png")
    with plt.style.context(DARK):
        subject.draw(tmp_path / "dark.png")
    plain, dark = (plt.imread(tmp_path / name) for name in ("plain.png", "dark.png"))
    assert (plain[0, 0] == 1).all() and plain[..., :3].max(axis=-1).min() < 0.2  # dark ink on white
    assert np.array_equal(dark, plain)
