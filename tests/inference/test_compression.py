"""The worked tables of Zheng, Yao, Xu and Chen (2019). An entry is (first value, later value, length)."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

import satopt
from satopt.inference.tables.compression import CompressedTable, Runs
from satopt.inference.variables import Threshold


def items(column):
    return [tuple(entry) for entry in column.dictionary[column.entries].tolist()]


def voting(needed, parents):
    return CompressedTable(Threshold(needed, ((False, True),) * parents).fold, [2] * parents)


def test_tables_1_to_4():
    column = Runs.of(np.array([0, 0, 1, 1, 0, 0, 1, 0]))
    assert column.dictionary.tolist() == [[0, 0, 2], [1, 1, 2], [1, 0, 2]]
    assert column.entries.tolist() == [0, 1, 0, 2]


def test_tables_10_to_19():
    (column,) = voting(2, 4).pages
    assert items(column) == [(0, 0, 3), (1, 0, 2), (1, 1, 3), (0, 1, 8)]
    assert (column.starts + 1).tolist() == [1, 4, 6, 9]
    symbols = {}
    factor = column.eliminate(2, symbols)
    values = [0.05 * failed + 0.95 * working for failed, working in symbols]
    assert [(values[a], values[b], length) for a, b, length in items(factor)] == [
        (0, 0.95, 3),
        (1, 0.95, 2),
        (1, 1, 3),
    ]


def majority(needed, parents, chance):
    nodes = {"unit": {"count": parents, "reliability": chance}, "system": {"at_least": needed, "of": "unit"}}
    return satopt.evaluate(satopt.build(nodes=nodes), method="compressed")


def test_table_20():
    result = majority(2, 4, 0.95)
    assert (result.reliability, result.methods) == (
        pytest.approx(0.99951875, abs=1e-14),
        ("compressed table",),
    )


def test_31_parents_need_far_less_than_the_32_gb_table():
    tracemalloc.start()
    result, table = majority(16, 31, 0.6), voting(16, 31)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.reliability == pytest.approx(stats.binom.sf(15, 31, 0.6), rel=1e-12)
    assert table.rows * 2 * 8 == 32 * 2**30
    assert sum(page.starts.nbytes for page in table.pages) < table.stored_bytes < peak < 2**27
    assert result.to_dict()["table_bytes"] == {
        "system": {"compressed": table.stored_bytes, "full": 32 * 2**30}
    }
