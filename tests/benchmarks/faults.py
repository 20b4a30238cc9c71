"""How often the guesses about codes, totals and odd rows are right, and the fit test under split forms.

python tests/benchmarks/faults.py --seed 1
"""

import argparse
import itertools
import warnings
from collections import defaultdict

import numpy as np

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.data.answers import Hints
from causallearn_rank_hier.data.faults.odd_rows import find_odd_rows
from causallearn_rank_hier.data.faults.totals import find_derived
from causallearn_rank_hier.data.table import as_table

NOISES = [
    ("standard_normal", {}),
    ("exponential", {}),
    ("lognormal", {}),
    ("standard_t", {"df": 3}),
    ("laplace", {}),
]
# Rows, scales, items in a scale, and their loading.
SHAPES = list(itertools.product([150, 600, 2000], [2, 3, 6], [4, 6], [0.6, 0.75, 0.9]))


def scores(rng, n, scales, items, loading, noise=NOISES[0]):
    """The first item of each scale is reversed."""

    def draw(width):
        values = getattr(rng, noise[0])(size=(n, width), **noise[1])
        return (values - values.mean()) / values.std()

    traits = np.repeat(0.6 * draw(1) + 0.8 * draw(scales), items, axis=1)
    signs = np.where(np.arange(scales * items) % items, 1, -1)
    return signs * (loading * traits + np.sqrt(1 - loading**2) * draw(scales * items))


def cut(values, points=5):
    return np.digitize(values, np.linspace(-1.5, 1.5, points - 1)) + 1.0


def findings(values):
    """The cells taken for missing, the totals, the straight-liners and the outliers."""
    table = as_table(values, None, Hints(), ())
    read = table.rows.block
    odd = find_odd_rows(read, table.census)
    totals = [found.column for found in find_derived(read, table.names)]
    return np.isnan(read) & ~np.isnan(values), totals, odd.straight.tolist(), odd.outlying.tolist()


def false_alarms(rng):
    counts, runs = np.zeros(4, int), 0
    for shape, noise in itertools.product(SHAPES, NOISES):
        z = scores(rng, *shape, noise)
        counted = rng.poisson(np.exp(z.clip(-5, 4) - 1)).astype(float)
        for values in (z, (50 + 10 * z).round(), cut(z), cut(z - 1.7), cut(z - 1.8, 9), counted):
            codes, *others = findings(values)
            counts, runs = counts + [codes.any(), *map(bool, others)], runs + 1
    print(
        f"Of {runs} clean tables, a code, a total, straight-liners or outliers were seen in {counts.tolist()}"
    )


def hits(rng):
    found = defaultdict(list)
    for n, scales, items, loading in SHAPES:
        z, width = scores(rng, n, scales, items, loading), scales * items
        answers, gaps = cut(z), rng.random(z.shape) < 0.04
        for name, values, code in (("99", answers, 99), ("9", answers, 9), ("-999", z, -999)):
            found[f"code {name}"].append((findings(np.where(gaps, code, values))[0] == gaps).all())
        for kind, values in (("", answers), (", with gaps", np.where(gaps, np.nan, answers))):
            keyed = np.where(np.arange(width) % items, values, 6 - values).reshape(n, scales, items)
            for decimals in (1, 0):
                totals = findings(np.c_[values, np.nanmean(keyed, axis=2).round(decimals)])[1]
                found[f"means to {decimals} decimals{kind}"].append(
                    totals == list(range(width, width + scales))
                )
        for answer in (5, 4):
            rows = list(range(n // 20))
            spoilt = np.where(np.arange(n)[:, None] < len(rows), answer, answers)
            found[f"5% of rows all {answer}"].append(set(findings(spoilt)[2]) >= set(rows))
        slipped = 50 + 10 * z
        slipped[0, rng.integers(width)] *= 10
        found["one cell ten times too large"].append(findings(slipped)[3] == [0])
    for name, right in found.items():
        print(f"{name:32} {np.mean(right):.2f} of {len(right)}")


def split_forms(rng, draws=10):
    """Each design lists, for every form, the items of each scale that it leaves out."""
    designs = {
        "two forms, one item each": [[0], [1]],
        "two forms, two items each": [[0, 1], [2, 3]],
        "three forms in a chain": [[0, 1, 2], [0, 4, 5], [3, 4, 5]],
    }
    for name, forms in designs.items():
        runs = []
        for _ in range(draws):
            values = cut(scores(rng, 2000, 4, 6, 0.72)).reshape(2000, 4, 6)
            for number, absent in enumerate(forms):
                values[number :: len(forms), :, absent] = np.nan
            cg = rank_hier(values.reshape(2000, 24), show_progress=False)
            is_right = cg.clusters == [[f"X{6 * k + j}" for j in range(1, 7)] for k in range(4)]
            runs.append((is_right, cg.fit.chi2 / cg.fit.df))
        print(
            "{:32} clusters {:.2f}, chi-square per df {:.2f}".format(name, *np.mean(runs, axis=0)), flush=True
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    generator = np.random.default_rng(parser.parse_args().seed)
    warnings.simplefilter("ignore")
    for part in (false_alarms, hits, split_forms):
        part(generator)
