"""Jetway and ADBC in front of a real Phoenix whose zone is not UTC. The thick JDBC driver is the oracle."""

import json
import os
import re
import subprocess
import time
from datetime import UTC, date, datetime
from decimal import Decimal

import pyarrow as pa
import pytest
from adbc_driver_manager import Error

from jetway_server import ROOT
from phoenix_values import ARRAYS, SCALARS
from terminal import jetway

ROWS = 8


@pytest.fixture(scope="module")
def server(phoenix):
    with phoenix.jetway(allowed_configs=["phoenix.mutate.*"]) as running:
        yield running


def ingest(server, table, rows, mode="append", **options):
    headers = {f"phoenix.{name}": value for name, value in options.items()}
    with server.connect(headers) as connection, connection.cursor() as cursor:
        return cursor.adbc_ingest(table, rows if isinstance(rows, pa.Table) else pa.table(rows), mode)


def query(server, sql, **options):
    with server.connect({f"phoenix.{name}": value for name, value in options.items()}) as c, c.cursor() as cursor:
        cursor.execute(sql)
        return cursor.fetch_arrow_table()


def test_the_typescript_suites(phoenix):
    address = json.dumps({"url": phoenix.url, "control": phoenix.control})
    command = ["npx", "vitest", "run", "--root", ".", "--config", "test/interop/phoenix/vitest.config.ts"]
    assert subprocess.run(command, cwd=ROOT, env={**os.environ, "JETWAY_PHOENIX": address}).returncode == 0


# Rows with some kinds of array travel as SQL text and the others as parameters, so both ways are tried.
BINDABLE = "BOOLEAN TINYINT SMALLINT INTEGER BIGINT FLOAT DOUBLE VARCHAR"
BOUND = [sample for sample in ARRAYS if sample.declared.split()[0] in BINDABLE.split()]


@pytest.mark.parametrize(("name", "samples"), [("BOUND", SCALARS + BOUND), ("SPELLED", SCALARS + ARRAYS)])
def test_every_type_goes_both_ways(phoenix, server, name, samples):
    table = f"TYPES_{name}"
    columns = [(sample.values + [None] * ROWS)[:ROWS] for sample in samples]
    arrays = {f"C{at}": pa.array(columns[at], sample.arrow) for at, sample in enumerate(samples)}
    rows = pa.table({"K": pa.array(range(ROWS), pa.int32()), **arrays})
    definitions = ", ".join(f"C{at} {sample.declared}" for at, sample in enumerate(samples))
    phoenix.thick(f"CREATE TABLE {table} (K INTEGER PRIMARY KEY, {definitions})")

    assert ingest(server, table, rows) == ROWS
    stored = phoenix.thick(f"SELECT * FROM {table} ORDER BY K")
    for at, sample in enumerate(samples):
        found = [row[at + 1] for row in stored]
        if sample.declared == "CHAR(3) ARRAY":
            found = [items and [item.rstrip() for item in items] for items in found]
        assert repr(found) == repr([sample.shown(value) for value in columns[at]]), sample.declared

    literals = [
        ", ".join(s.literal(column[k]) for s, column in zip(samples, columns, strict=True)) for k in range(ROWS)
    ]
    phoenix.thick(
        f"DELETE FROM {table}", *(f"UPSERT INTO {table} VALUES ({k}, {row})" for k, row in enumerate(literals))
    )
    read = query(server, f"FROM {table}").sort_by("K")
    for at, sample in enumerate(samples):
        assert read[f"C{at}"].equals(rows[f"C{at}"]), sample.declared
        if pa.types.is_floating(sample.arrow):
            assert repr(read[f"C{at}"].to_pylist()) == repr(columns[at])


def test_create_takes_its_key_from_an_option_and_replace_is_refused(phoenix, server):
    rows = {"Region": ["a", "b"], "id": pa.array([1, 2**64 - 1], pa.uint64()), "day": [date(2024, 2, 29), None]}
    with pytest.raises(Error, match="phoenix.primary_key"):
        ingest(server, "Made", rows, "create")
    with pytest.raises(Error, match='Row 2: the column "day" is null in the key. 0 rows were committed'):
        ingest(server, "Made", rows, "create", primary_key="day")
    assert ingest(server, "Made", rows, "create", primary_key="id desc, region") == 2
    with pytest.raises(Error, match="cannot replace"):
        ingest(server, "Made", rows, "replace", primary_key="id")
    assert phoenix.thick('SELECT "Region", "id", "day" FROM "Made" ORDER BY 1') == [
        ["a", "1", "2024-02-29T00:00:00.000000000Z"],
        ["b", str(2**64 - 1), None],
    ]
    assert query(server, "SELECT day FROM made WHERE id = 1", date_as_timestamp="false")[0][0].as_py() == rows["day"][0]


@pytest.fixture(scope="module")
def orders(phoenix):
    phoenix.thick(
        """CREATE TABLE ORDERS (K BIGINT PRIMARY KEY, V VARCHAR, N INTEGER, D DOUBLE, PRICE DECIMAL(5,2), CODE CHAR(2),
        SHORT VARCHAR(2), U UNSIGNED_INT, DAY DATE, TS TIMESTAMP, ITEMS INTEGER ARRAY, B BINARY(2), FREE DECIMAL)"""
    )
    return "ORDERS"


def test_a_subset_of_columns_keeps_the_others_and_the_last_write_wins(phoenix, server, orders):
    ingest(server, orders, {"k": range(100), "n": range(100)})
    writes = {"k": [at % 100 for at in range(3000)], "v": [None if at % 200 < 100 else str(at) for at in range(3000)]}
    assert ingest(server, orders, writes, batch_size="20") == 3000
    with server.connect() as connection, connection.cursor() as cursor:
        cursor.executemany("INSERT INTO orders (k, d) VALUES (?, ?)", [(0, 0.5)])
    expected = [[str(2900 + k), k, None if k else 0.5] for k in range(100)]
    assert phoenix.thick("SELECT V, N, D FROM ORDERS WHERE K < 100 ORDER BY K") == expected


@pytest.mark.parametrize(
    ("column", "values", "problem"),
    [
        ("K", [1000, None], "null in the key"),
        ("D", [1.0, float("nan")], "NaN"),
        ("D", [1.0, float("inf")], "Infinity"),
        ("N", [1, 2**31], "does not fit"),
        ("PRICE", [Decimal("1.230"), Decimal("1.239")], "does not fit"),
        ("CODE", ["a", "a "], "ends with a space"),
        ("CODE", ["a", "é"], "not ASCII"),
        ("SHORT", ["éé", "abc"], "too long"),
        ("V", ["a", ""], "empty_as_null"),
        ("U", [0, -1], "negative"),
        ("DAY", pa.array([1000, 1001], pa.timestamp("us")), "does not fit"),
        ("TS", pa.array([1, -(2 * 10**16) - 1], pa.timestamp("us")), "years 1583"),
        ("ITEMS", [[1], [1, None]], "null item"),
        ("ITEMS", [[1], []], "empty"),
        ("B", [b"ab", b"a"], "does not fit"),
    ],
)
def test_a_value_that_phoenix_would_change_is_refused(phoenix, server, orders, column, values, problem):
    with pytest.raises(Error, match=f'Row 2: (?=.*"{column}").*{problem}.* 0 rows were committed'):
        ingest(server, orders, {"K": [1000, 1001], column: values})
    assert phoenix.thick("SELECT K FROM ORDERS WHERE K BETWEEN 1000 AND 1001") == []


def test_keys_that_phoenix_would_change_are_refused(phoenix, server):
    phoenix.thick(
        "CREATE TABLE KEYS_T (A VARCHAR, D DECIMAL(9,2), B VARBINARY, L CHAR(1) ARRAY "
        "CONSTRAINT PK PRIMARY KEY (A, D DESC, B))"
    )
    for a, b, problem in [("a\0b", b"a", "NUL"), ("a", b"a\xff", "byte FF"), (None, None, "null in the key")]:
        with pytest.raises(Error, match=problem):
            ingest(server, "KEYS_T", {"A": [a], "D": [None], "B": [b]})
    negative = {"A": [None, "a"], "D": [Decimal("-1.29")] * 2, "B": [b"\0", None], "L": [None, ["x"]]}
    assert ingest(server, "KEYS_T", negative) == 2
    assert phoenix.thick("SELECT * FROM KEYS_T") == [[None, "-1.29", "00", None], ["a", "-1.29", None, ["x"]]]


def test_columns_must_be_known_and_hold_the_key(server, orders):
    with pytest.raises(Error, match='no column "prize". Did you mean "PRICE"'):
        ingest(server, orders, {"k": [1], "prize": [1]})
    with pytest.raises(Error, match='needs its key column "K"'):
        ingest(server, orders, {"n": [1]})
    with pytest.raises(Error, match='"N" is INTEGER, and cannot take utf8'):
        ingest(server, orders, {"k": [1], "n": ["1"]})


def test_a_failure_tells_the_committed_count(phoenix, server, orders):
    good = pa.table({"k": range(2000, 2500), "d": [1.0] * 500})
    rows = pa.concat_tables([good, pa.table({"k": [2500], "d": [float("nan")]})])
    with pytest.raises(Error, match="Row 501") as failure:
        ingest(server, orders, rows, batch_size="50")
    [[count]] = phoenix.thick("SELECT COUNT(*) FROM ORDERS WHERE K BETWEEN 2000 AND 2500")
    assert int(count) > 0 and f" {count} rows were committed" in str(failure.value)


def test_options_choose_types_for_values_that_do_not_fit(server, orders):
    far = datetime(9999, 12, 31, tzinfo=UTC)
    ingest(server, orders, {"k": [3000], "ts": [far], "free": [Decimal(10**30)], "v": [""]}, empty_as_null="true")
    for column, option in [("ts", "timestamp_unit"), ("free", "decimal_scale")]:
        with pytest.raises(Error, match=f"phoenix.{option}"):
            query(server, f"SELECT {column} FROM orders WHERE k = 3000")
    read = query(server, "SELECT ts, free, v FROM orders WHERE k = 3000", timestamp_unit="us", decimal_scale="0")
    assert list(read.to_pylist()[0].values()) == [far, 10**30, None]


def test_configs_and_the_read_timestamp(server, orders):
    with pytest.raises(Error, match="allowed_configs"):
        query(server, "FROM orders", configs="hbase.zookeeper.quorum=127.0.0.1")
    with pytest.raises(Error, match="ERROR 729"):
        ingest(server, orders, {"k": range(4000, 4100)}, configs="phoenix.mutate.maxSize=5,phoenix.mutate.batchSize=5")
    ingest(server, orders, {"k": [4500]})
    time.sleep(0.01)
    then = str(time.time_ns() // 10**6)
    ingest(server, orders, {"k": [4501]}, read_timestamp=then)
    sql = "SELECT k FROM orders WHERE k BETWEEN 4000 AND 4999"
    assert (query(server, sql, read_timestamp=then).num_rows, query(server, sql).num_rows) == (1, 2)


def test_names_stay_apart_and_stay_text(phoenix, server):
    phoenix.thick(
        """CREATE TABLE "s_1"."a_b" ("k" VARCHAR PRIMARY KEY, "x" INTEGER, X INTEGER, A.X INTEGER, B.X INTEGER,
        B."it's 5%_\\" INTEGER)""",
        'CREATE VIEW "s_1"."aXb" (OTHER INTEGER) AS SELECT * FROM "s_1"."a_b"',
    )
    rows = {"k": ["5%_'\\", "5ab'\\"], "x": [1, 0], "X": [2, 0], "A.X": [3, 0], "B.X": [4, 0], "B.it's 5%_\\": [5, 0]}
    with server.connect() as connection, connection.cursor() as cursor:
        cursor.adbc_ingest("a_b", pa.table(rows), "append", db_schema_name="s_1")
    assert phoenix.thick('SELECT * FROM "s_1"."a_b" LIMIT 1') == [["5%_'\\", 1, 2, 3, 4, 5]]
    assert query(server, "FROM s_1.a_b ORDER BY k").to_pydict() == rows
    assert query(server, "SELECT \"B.X\" FROM s_1.a_b WHERE starts_with(k, '5%_''')")[0].to_pylist() == [4]
    assert query(server, "FROM s_1.axb").column_names == [*rows, "OTHER"]


def test_native_sql(phoenix, server, orders):
    def native(sql, function="FROM native_query"):
        return query(server, f"{function}('phoenix', '{sql.replace(chr(39), chr(39) * 2)}')")

    native(
        "UPSERT INTO ORDERS (K, TS) VALUES (5000, TIMESTAMP '2020-01-01 00:00:00.000000001');", "CALL native_execute"
    )
    read = native("SELECT MAX(TS) AS LATEST, COUNT(*) AS ROWS_SEEN FROM ORDERS WHERE K = 5000 -- one row")
    assert (read[0].cast(pa.int64()).to_pylist(), read[1].to_pylist()) == ([1_577_836_800_000_000_001], [1])
    assert native("SELECT K, K, K / 4.0 FROM ORDERS WHERE K = 5000").to_pylist()[0].popitem()[1] == 1250
    assert "ORDERS" in native("EXPLAIN SELECT * FROM ORDERS")[0][0].as_py()
    assert query(server, "FROM native_query('phoenix', 'SELECT K FROM ORDERS') WHERE K = 5000").num_rows == 1
    for sql, problem in [
        ("DELETE FROM ORDERS", "native_execute"),
        ("SELECT NEXT /**/ VALUE FOR S FROM ORDERS", "native_execute"),
        ("SELECT MAX(TS) FROM ORDERS", "alias"),
        ("SELECT NOTHING FROM ORDERS", "Undefined column"),
    ]:
        with pytest.raises(Error, match=problem):
            native(sql)
    assert phoenix.thick("SELECT K FROM ORDERS WHERE K = 5000") == [["5000"]]


def test_groups_and_top_rows_go_down_and_text_with_a_zero_byte_stays_whole(phoenix, server):
    phoenix.thick("CREATE TABLE GROUPED (K INTEGER PRIMARY KEY, W VARCHAR, N BIGINT, F DOUBLE) SPLIT ON (2)")
    words = ["a", "a\0b", "a\0c", "a", ""]
    phoenix.thick(*(f"UPSERT INTO GROUPED VALUES ({k}, '{w}', {2**63 - 1}, 0.5)" for k, w in enumerate(words)))
    sql = "SELECT W, sum(N) AS n, avg(F) AS f FROM GROUPED WHERE K >= 0 GROUP BY W ORDER BY W"
    assert query(server, f"EXPLAIN {sql}")["pushed"].to_pylist() == ["sum(N), sum(F), count(F) WHERE K >= 0 GROUP BY W"]
    assert query(server, sql).to_pydict() == {
        "W": ["a", "a\0b", "a\0c", None],
        "n": [count * (2**63 - 1) for count in (2, 1, 1, 1)],
        "f": [0.5] * 4,
    }
    # Phoenix itself cuts the text here, and garbles the number.
    assert query(server, "SELECT DISTINCT W, N FROM GROUPED ORDER BY W").to_pydict() == {
        "W": ["a", "a\0b", "a\0c", None],
        "N": [2**63 - 1] * 4,
    }
    top = "SELECT K FROM GROUPED ORDER BY W DESC, K LIMIT 2"
    assert query(server, f"EXPLAIN {top}")["pushed"].to_pylist() == ["ORDER BY W DESC, K LIMIT 2"]
    assert query(server, top)["K"].to_pylist() == [2, 1]


def test_groups_keep_char_with_a_zero_byte_and_nanoseconds(phoenix, server):
    phoenix.thick("CREATE TABLE CODES (K INTEGER PRIMARY KEY, C CHAR(4), D CHAR(4), TS TIMESTAMP)")
    rows = {"C": ["a", "a\0b", "a\0c", "ab", None], "D": ["x"] * 5}
    ingest(server, "CODES", {"K": range(5), **rows, "TS": pa.array(range(1, 6), pa.timestamp("ns", "UTC"))})
    groups = query(server, "SELECT C, D, max(TS) AS TS FROM CODES GROUP BY C, D ORDER BY C")
    assert (groups.select(["C", "D"]).to_pydict(), groups["TS"].cast(pa.int64()).to_pylist()) == (rows, [1, 2, 3, 4, 5])


def test_check_makes_first_contact(phoenix, tmp_path):
    (tmp_path / "jetway.json").write_text(json.dumps({"catalogs": {"p": {"type": "phoenix", "url": phoenix.url}}}))
    result = jetway("check", "--config", tmp_path / "jetway.json")
    report = result.stdout.decode()
    assert re.search(r"ok    Login: Phoenix 5\.\d, Avatica 1\.", report), report
    assert (result.returncode, "as the source counts" in report) == (0, True), report
