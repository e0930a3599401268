from decimal import Decimal

import pytest

from tpch_data import queries_and_answers, write_tables

SCALE = 0.1


@pytest.fixture(scope="module")
def cases(data):
    write_tables(data, SCALE)
    return queries_and_answers(SCALE)


def expected_like(value, text):
    if isinstance(value, float):
        return pytest.approx(float(text), rel=1e-12)
    return Decimal(text) if isinstance(value, int | Decimal) else text


@pytest.mark.parametrize("number", range(1, 23))
def test_query_gives_the_published_answer(cases, cursor, number):
    query, answer = cases[number]
    cursor.execute(query)
    rows = [[v if isinstance(v, int | float | Decimal) else str(v) for v in row] for row in cursor.fetchall()]
    lines = [line.split("|") for line in answer.splitlines()[1:]]
    assert len(rows) == len(lines) > 0
    for row, line in zip(rows, lines, strict=True):
        assert row == [expected_like(value, text) for value, text in zip(row, line, strict=True)]


@pytest.mark.parametrize("number", range(1, 23))
def test_query_reads_only_the_columns_that_it_names(cases, cursor, number):
    query, _ = cases[number]
    cursor.execute(f"EXPLAIN {query}")
    read = {name for columns in cursor.fetch_arrow_table()["columns"].to_pylist() for name in columns.split(", ")}
    assert read
    assert {name for name in read if name not in query} == set()
