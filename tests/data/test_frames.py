"""The tables of pyarrow, Polars and Dask give what the same rows give in pandas."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from dask.callbacks import Callback
from distributed import Client
from survey import AGREEMENT, GERMAN, answers, assert_same_sample, gaps, sample_of, scores, worded

from causallearn_rank_hier import RankTest, bootstrap, rank_hier

TABLES = {
    "scores": scores(),
    "gaps": scores().mask(gaps(scores())),
    "codes": answers().mask(gaps(answers()), -99).astype(int).assign(calm1=scores().calm1),
    "words": worded(answers(), AGREEMENT).mask(gaps(answers())),
    "ordered": worded(answers(), GERMAN).astype(pd.CategoricalDtype(GERMAN, ordered=True)),
}


def in_polars(frame):
    table = pl.from_pandas(frame)
    return table.cast(pl.String).cast(pl.Enum(GERMAN)) if frame.dtypes.iloc[0] == "category" else table


LIBRARIES = {
    "pyarrow": pa.Table.from_pandas,
    "pyarrow batches": lambda frame: pa.Table.from_pandas(frame).to_batches(70),
    "polars": in_polars,
    "lazy polars": lambda frame: in_polars(frame).lazy(),
    "dask": lambda frame: dd.from_pandas(frame, npartitions=3),
}


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("kind", TABLES)
def test_the_library_does_not_matter(kind, library):
    found, expected = sample_of(LIBRARIES[library](TABLES[kind])), sample_of(TABLES[kind])
    assert_same_sample(found, expected)
    assert found.notes == expected.notes


def test_scores_of_a_pyarrow_table_go_by_name():
    cg, table = rank_hier(scores()), pa.Table.from_pandas(scores().iloc[:, ::-1])
    pd.testing.assert_frame_equal(cg.scores(table), cg.scores(scores()))


def test_no_task_holds_more_rows_of_a_dask_frame_than_one_partition(monkeypatch):
    rows, lengths = answers(n=2000), []
    monkeypatch.setattr(dd.DataFrame, "compute", None)
    with Callback(posttask=lambda key, result, *_: lengths.extend(getattr(result, "shape", ())[:1])):
        sample = RankTest(dd.from_pandas(rows, npartitions=10)).sample
    assert max(lengths) == 200
    assert_same_sample(sample, RankTest(rows).sample)


def test_a_dask_frame_with_an_empty_partition_is_reduced_on_its_cluster():
    frame = dd.from_pandas(scores().assign(wave=np.arange(300) // 100), npartitions=3)
    with Client(processes=False, dashboard_address=None, n_workers=1) as client:
        sample = RankTest(frame[frame.wave > 0].drop(columns="wave")).sample
        assert client.cluster.scheduler.n_tasks > 3
    assert_same_sample(sample, RankTest(scores()[100:]).sample)


def test_what_a_dask_frame_cannot_do_is_refused():
    frame = dd.from_pandas(scores(), npartitions=2)
    with pytest.raises(ValueError, match="'t' is a weighted sum"):
        RankTest(frame.assign(t=frame.calm2 + frame.calm3))
    for options in ({"correlation": "rank"}, {"screen_rows": True}):
        with pytest.raises(ValueError, match="never gathered"):
            RankTest(frame, **options)
    with pytest.raises(ValueError, match="all the rows at once"):
        bootstrap(frame)
