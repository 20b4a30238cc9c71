"""Agreement of the levels with the published scales of real or simulated questionnaires.

A folder holds NAME.csv.gz and NAME.json for each set. The table has the rows, or a correlation matrix.
The JSON has "kind" ("rows" or "matrix"), "n", and "levels": the scales, then any domains, each as a
mapping from a name to its columns.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from harness import machine, markdown, positive, timed
from questionnaires import Partition, draw, random_design
from sklearn.metrics import adjusted_rand_score

from causallearn_rank_hier import LatentHierarchy, rank_hier

MOST_LEVELS = 3  # offering every cut of a dendrogram would be no answer
TIME_LIMIT = 120.0
MATCH = 0.5  # two latents are the same if more than this share of the columns below either are below both


@dataclass(frozen=True)
class KeyedSet:
    name: str
    table: pd.DataFrame
    keys: list[Partition]
    n_behind_matrix: int | None = None


def from_folder(folder: Path) -> Iterator[KeyedSet]:
    for path in sorted(folder.glob("*.json")):
        about = json.loads(path.read_text(encoding="utf-8"))
        table, keys = pd.read_csv(path.with_suffix(".csv.gz")), [list(k.values()) for k in about["levels"]]
        yield KeyedSet(path.stem, table, keys, about["n"] if about["kind"] == "matrix" else None)


def simulated(seeds: range) -> Iterator[KeyedSet]:
    for seed in seeds:
        questionnaire = draw(random_design(seed), seed)
        yield KeyedSet(f"seed {seed}", questionnaire.data, questionnaire.levels)


def agreement(found: Partition, key: Partition) -> float:
    """The adjusted Rand index on the key's columns. With a single scale, the share in the largest group."""
    group = {column: i for i, columns in enumerate(found) for column in columns}
    theirs, ours = zip(*((i, group[column]) for i, columns in enumerate(key) for column in columns))
    return np.bincount(ours).max() / len(ours) if len(key) == 1 else adjusted_rand_score(theirs, ours)


def closest(levels: Sequence[Partition], key: Partition) -> Partition:
    return max(levels[:MOST_LEVELS], key=lambda level: agreement(level, key))


def scores(levels: Sequence[Partition], keys: Sequence[Partition]) -> dict[str, float]:
    best = [agreement(closest(levels, key), key) for key in keys]
    return {"first": agreement(levels[0], keys[0]), "scales": best[0], "domains": [*best, np.nan][1]}


def arrowheads(cg: LatentHierarchy) -> list[tuple[set[str], set[str]]]:
    """Each arrow between latents, with either end given by the columns of its group."""
    structure = cg._model
    below = {v: set(structure.named(group)) for level in structure.levels for group, v in level.items()}
    arrows = [edge for edge, is_directed in structure.cover_edges.items() if is_directed]
    return [(below.get(a, set()), below.get(b, set())) for a, b in arrows]


def between_halves(keyed: KeyedSet) -> dict[str, float]:
    odd, even = (
        timed(lambda i=i: rank_hier(keyed.table.iloc[i::2], show_progress=False), TIME_LIMIT)[0]
        for i in (0, 1)
    )
    if odd is None or even is None:
        return {}
    both = arrowheads(odd), arrowheads(even)
    recurring = sum(
        any(all(len(x & y) > MATCH * len(x | y) for x, y in zip(arrow, other)) for other in theirs)
        for ours, theirs in (both, both[::-1])
        for arrow in ours
    )
    same = agreement(*(closest(cg.levels, keyed.keys[0]) for cg in (odd, even)))
    return {"halves": same, "arrowheads": sum(map(len, both)), "recurring": recurring}


def measure(keyed: KeyedSet, halves: bool) -> dict[str, float]:
    """A failure scores zero."""
    is_matrix = keyed.n_behind_matrix is not None
    given = {"cov": keyed.table, "n_samples": keyed.n_behind_matrix} if is_matrix else {"data": keyed.table}
    cg, seconds = timed(lambda: rank_hier(**given, show_progress=False), TIME_LIMIT)
    row = {"first": 0.0, "scales": 0.0} if cg is None else scores(cg.levels, keyed.keys)
    return row | {"seconds": seconds} | (between_halves(keyed) if halves and not is_matrix else {})


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("folder", nargs="?", type=Path)
    source.add_argument("--simulated", type=positive, metavar="COUNT")
    parser.add_argument("--seed", type=int, default=1000, help="of the first simulated set")
    parser.add_argument("--halves", action="store_true", help="also compare odd with even rows")
    args = parser.parse_args(argv)
    sets = (
        from_folder(args.folder) if args.folder else simulated(range(args.seed, args.seed + args.simulated))
    )
    rows = {f"{s.name} ({s.table.shape[1]} columns)": measure(s, args.halves) for s in sets}
    if not rows:
        parser.error(f"{args.folder} holds no NAME.json")
    table = pd.DataFrame(rows).T
    table = pd.concat([table, table.agg(["mean", "sem", "max"])])
    cells = [[name, *("" if np.isnan(x) else f"{x:.2f}" for x in row)] for name, row in table.iterrows()]
    print(machine(), markdown(["set", *table.columns], cells), sep="\n\n")


if __name__ == "__main__":
    main()
