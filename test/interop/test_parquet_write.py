"""Tables written through ADBC, read back by Jetway, pyarrow, DuckDB and Polars."""

import time

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from adbc_driver_manager import Error

from jetway_server import Server
from parquet_rows import ARROW_ONLY_TYPES, FLAT_TYPES, NESTED_TYPES, exact_rows, random_table


def ingest(server, name, table, mode="create", **options):
    headers = {f"jetway.{option}": value for option, value in options.items()}
    with server.connect(headers) as connection, connection.cursor() as cursor:
        return cursor.adbc_ingest(name, table, mode)


def by_duckdb(folder):
    return duckdb.sql("SELECT * FROM read_parquet(?) ORDER BY id", params=[f"{folder}/**/*.parquet"]).to_arrow_table()


def test_every_type_comes_back_from_jetway_and_pyarrow(server, data):
    table = random_table(FLAT_TYPES + NESTED_TYPES + ARROW_ONLY_TYPES, 1000)
    ingest(server, "everything", table)
    for back in (server.query("SELECT * FROM everything"), pq.read_table(data / "everything")):
        assert back.schema.types == table.schema.types
        assert exact_rows(back) == exact_rows(table)


def test_duckdb_and_polars_read_the_same_values(server, data):
    table = random_table(FLAT_TYPES + NESTED_TYPES, 1000)
    ingest(server, "common", table)
    assert exact_rows(by_duckdb(data / "common")) == exact_rows(table)
    assert pl.read_parquet(data / "common").equals(pl.DataFrame(table))


def test_seconds_are_times_for_other_readers_too(server, data):
    table = random_table([pa.timestamp("s"), pa.time32("s")], 100)
    ingest(server, "seconds", table)
    assert server.query("SELECT * FROM seconds").equals(table)
    assert pq.read_table(data / "seconds").to_pylist() == by_duckdb(data / "seconds").to_pylist() == table.to_pylist()


def test_partition_values_survive_every_reader(server, data):
    labels = [
        None,
        "",
        " ",
        "/",
        "..",
        "../up",
        "%",
        "%2F",
        "a+b",
        "a=b",
        "NULL",
        "null",
        "007",
        "é😀",
        "\n",
        "x" * 200,
    ]
    table = pa.table({"the label": labels, "id": range(len(labels))})
    ingest(server, "labels", table, partition_by="the label")
    assert server.query("SELECT * FROM labels").sort_by("id").equals(table)
    assert sorted(pq.read_table(data / "labels").to_pylist(), key=lambda row: row["id"]) == table.to_pylist()
    assert by_duckdb(data / "labels").to_pylist() == table.to_pylist()


@pytest.mark.parametrize("writer", ["pyarrow", "polars"])
def test_writes_follow_the_layout_of_another_tool(server, data, writer):
    folder = data / f"by_{writer}"
    table = pa.table({"id": [1, 2, 3], "city": ["New York", "Oslo", "New York"]})
    if writer == "pyarrow":
        pq.write_to_dataset(table, folder, ["city"])
    else:
        pl.DataFrame(table).write_parquet(folder, partition_by="city")
    ingest(server, folder.name, pa.table({"CITY": ["Rome", "Oslo"], "id": [4, 5]}), "append")
    ingest(server, folder.name, pa.table({"id": [6], "city": ["New York"]}), "replace", overwrite="partitions")
    expected = {"id": [2, 4, 5, 6], "city": ["Oslo", "Rome", "Oslo", "New York"]}
    assert server.query(f"SELECT * FROM {folder.name}").sort_by("id").to_pydict() == expected
    assert by_duckdb(folder).to_pydict() == expected
    assert pl.read_parquet(folder).sort("id").to_dict(as_series=False) == expected


def test_an_empty_table_has_its_columns_for_every_reader(server, data):
    batch = pa.record_batch({"month": pa.array([], pa.int8()), "id": pa.array([], pa.int64())})
    table = pa.table(batch)
    ingest(server, "empty", batch, partition_by="month")
    for back in (server.query("SELECT * FROM empty"), pq.read_table(data / "empty"), by_duckdb(data / "empty")):
        assert back.equals(table)


def test_a_server_killed_in_mid_upload_leaves_the_old_table(tmp_path):
    old = pa.table({"id": [1, 2, 3]})
    batch = pa.record_batch({"id": range(250_000)})

    def staged():
        return list(tmp_path.glob(".jetway/staging/*/*.parquet"))

    with Server(data=tmp_path) as doomed:
        ingest(doomed, "t", old)

        def batches():
            for _ in range(2000):
                if staged():
                    doomed.kill()
                    return
                yield batch

        with pytest.raises(Error):
            ingest(doomed, "t", pa.RecordBatchReader.from_batches(batch.schema, batches()), "replace")
    assert staged()
    assert pq.read_table(tmp_path / "t").equals(old)
    with Server(data=tmp_path) as restarted:
        assert restarted.query("SELECT * FROM t").equals(old)
        deadline = time.monotonic() + 60
        while len(list(tmp_path.rglob("*.parquet"))) > 1 and time.monotonic() < deadline:
            time.sleep(0.05)
        assert len(list(tmp_path.rglob("*.parquet"))) == 1
