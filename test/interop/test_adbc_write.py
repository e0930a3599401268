import datetime as dt
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from adbc_driver_flightsql import dbapi
from adbc_driver_manager import AdbcStatusCode as Status

from samples import ORDERS, await_idle


def numbers(*values):
    return pa.table({"n": pa.array(values, pa.int64())})


def stored(server, table):
    return sorted(server.query(f"SELECT n FROM {table}")["n"].to_pylist())


def test_the_four_modes(server, cursor):
    with pytest.raises(dbapi.Error, match="modes") as missing:
        cursor.adbc_ingest("modes", numbers(0), mode="append")
    assert cursor.adbc_ingest("modes", numbers(1, 2), mode="create") == 2
    with pytest.raises(dbapi.Error, match="modes") as existing:
        cursor.adbc_ingest("modes", numbers(0), mode="create")
    assert (missing.value.status_code, existing.value.status_code) == (Status.NOT_FOUND, Status.ALREADY_EXISTS)
    cursor.adbc_ingest("modes", numbers(3), mode="append")
    cursor.adbc_ingest("modes", numbers(4), mode="create_append", catalog_name="local", db_schema_name="main")
    assert stored(server, "modes") == [1, 2, 3, 4]
    cursor.adbc_ingest("modes", numbers(5), mode="replace")
    assert stored(server, "modes") == [5]


def test_types_and_names_are_kept(server, cursor):
    cursor.adbc_ingest("Odd 'name'", ORDERS)
    assert server.query("SELECT * FROM \"Odd 'name'\"") == ORDERS


def test_pandas(server, cursor):
    frame = pd.DataFrame(
        {
            "kind": pd.Categorical(["a", None, "b"]),
            "text": ["x", "😀", None],
            "count": pd.array([1, None, 2**62], "Int64"),
            "at": pd.to_datetime([1, None, 1_700_000_000_123_456_789], unit="ns", utc=True).tz_convert("Asia/Tokyo"),
        }
    )
    sent = pa.Table.from_pandas(frame)
    cursor.adbc_ingest("from_pandas", sent)
    back = server.query("SELECT * FROM from_pandas")
    assert back.drop_columns("at").to_pylist() == sent.drop_columns("at").to_pylist()
    assert back["at"].cast(pa.int64()) == sent["at"].cast(pa.int64())


def test_polars(server, cursor):
    frame = pl.DataFrame(
        {
            "text": ["short", "longer than twelve bytes", None],
            "kind": pl.Series(["a", None, "a"], dtype=pl.Categorical),
            "level": pl.Series(["low", "high", None], dtype=pl.Enum(["low", "high"])),
            "tags": [["a", None], [], None],
            "pair": pl.Series([[1, 2], None, [3, 4]], dtype=pl.Array(pl.Int16, 2)),
            "point": [{"x": 1.5, "label": "p"}, None, {"x": None, "label": "q"}],
            "price": pl.Series([Decimal("1.25"), None, Decimal("-3")], dtype=pl.Decimal(12, 2)),
            "day": [dt.date(1900, 1, 1), None, dt.date(2024, 2, 29)],
        }
    )
    cursor.adbc_ingest("from_polars", frame)
    assert server.query("SELECT * FROM from_polars").to_pylist() == frame.to_dicts()


def test_a_batch_of_fifty_megabytes(server):
    table = pa.table({"n": np.arange(6_600_000)})
    roomy = {"adbc.flight.sql.client_option.with_max_msg_size": str(2**27)}
    with server.connect(**roomy) as connection, connection.cursor() as cursor:
        assert cursor.adbc_ingest("large", table) == table.num_rows
    assert server.query("SELECT n FROM large").sort_by("n") == table


def test_no_rows(server, cursor):
    empty = pa.record_batch({"n": pa.array([], pa.int64())})
    assert cursor.adbc_ingest("empty", empty) == 0
    assert stored(server, "empty") == []
    with pytest.raises(dbapi.Error, match="empty batch"):
        cursor.adbc_ingest("no_batches", pa.RecordBatchReader.from_batches(empty.schema, []))


def test_statements_run_exactly_once(server, cursor):
    cursor.executescript("CREATE TABLE once (n BIGINT); INSERT INTO once VALUES (1)")
    cursor.execute("INSERT INTO once VALUES (2)")
    cursor.execute("INSERT INTO once VALUES (?)", [3])
    assert cursor.rowcount == 1
    cursor.executemany("INSERT INTO once VALUES (?)", [(4,), (5,)])
    assert cursor.rowcount == 2
    cursor.executemany("INSERT INTO once VALUES (?)", pa.concat_tables([numbers(6), numbers(7)]))
    cursor.executemany("INSERT INTO once VALUES (?)", [])
    assert stored(server, "once") == [1, 2, 3, 4, 5, 6, 7]


def test_a_value_that_does_not_fit_commits_nothing(server, cursor):
    cursor.adbc_ingest("narrow", pa.table({"n": pa.array([1], pa.int8())}))
    with pytest.raises(dbapi.Error, match="300") as raised:
        cursor.adbc_ingest("narrow", pa.concat_tables([numbers(2), numbers(300)]), mode="append")
    assert (raised.value.status_code, stored(server, "narrow")) == (Status.INVALID_ARGUMENT, [1])


def test_a_failing_reader_commits_nothing(server, connection):
    def batches():
        yield from pa.table({"n": np.arange(3_000_000)}).to_batches(100_000)
        raise RuntimeError("out of rows")

    with connection.cursor() as cursor:
        cursor.adbc_ingest("failing", numbers(1))
        with pytest.raises(Exception, match="out of rows"):
            cursor.adbc_ingest("failing", pa.RecordBatchReader.from_batches(numbers().schema, batches()), "replace")
    connection.close()
    await_idle(server.pid)
    assert stored(server, "failing") == [1]


UPLOADER = """
import os, signal, sys, numpy, pyarrow as pa
from adbc_driver_flightsql import dbapi

def batches():
    yield from pa.table({"n": numpy.arange(3_000_000)}).to_batches(100_000)
    os.kill(os.getpid(), signal.SIGKILL) if sys.argv[2] == "killed" else os._exit(3)

reader = pa.RecordBatchReader.from_batches(pa.schema({"n": pa.int64()}), batches())
dbapi.connect(sys.argv[1], autocommit=True).cursor().adbc_ingest(sys.argv[2], reader, "replace")
"""


@pytest.mark.parametrize(("fate", "code"), [("killed", -9), ("exiting", 3)])
def test_an_uploader_that_dies_commits_nothing(server, cursor, fate, code):
    cursor.adbc_ingest(fate, numbers(1))
    assert subprocess.run([sys.executable, "-c", UPLOADER, server.url, fate], timeout=120).returncode == code
    await_idle(server.pid)
    assert stored(server, fate) == [1]
    cursor.adbc_ingest(fate, numbers(2), mode="append")
    assert stored(server, fate) == [1, 2]
