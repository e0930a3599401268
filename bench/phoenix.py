"""Reads and upserts on a real Phoenix through ADBC, beside the query server alone, phoenixdb and thick JDBC."""

import os
import statistics
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import phoenixdb
import pyarrow as pa
import pyarrow.compute as pc
from adbc_driver_flightsql import dbapi

from phoenix_server import SCRIPT, Phoenix, running_phoenix
from support.avatica_ceiling import discard_rows
from support.peers import drain
from support.ratios import report_ratios
from support.usage import peak_mebibytes

ROWS = 300_000
REGIONS = 4
GROUPS = 10
UPSERT_ROWS = 50_000
ROUNDS = 7
MEMORY_TARGET = 512
COLUMNS = "ID BIGINT PRIMARY KEY, A INTEGER, B INTEGER, X DOUBLE, Y DOUBLE, NAME VARCHAR, NOTE VARCHAR, TS TIMESTAMP"
GROUP_BY = "SELECT A, count(*), sum(X), max(NAME) FROM ORDERS GROUP BY A"

Run = Callable[[], tuple[float, int]]


def orders(first: int, count: int) -> pa.Table:
    """The same rows as ThickBench.java writes."""
    ids = pa.array(range(first, first + count))
    digits = pc.add(ids, 10_000_000).cast(pa.string())
    return pa.table(
        {
            "ID": ids,
            "A": pc.subtract(ids, pc.multiply(pc.divide(ids, GROUPS), GROUPS)).cast(pa.int32()),
            "B": ids.cast(pa.int32()),
            "X": pc.divide(ids, 4.0),
            "Y": pc.divide(ids, 8.0),
            "NAME": pc.binary_join_element_wise("name", digits, ""),
            "NOTE": pc.binary_join_element_wise("a note of thirty bytes", digits, ""),
            "TS": pc.add(pc.multiply(ids, 1001), 1_700_000_000_000).cast(pa.timestamp("ms", "UTC")),
        }
    )


def create(phoenix: Phoenix, table: str, rows: int) -> None:
    points = ", ".join(f"CAST({rows * part // REGIONS} AS BIGINT)" for part in range(1, REGIONS))
    phoenix.thick(f"CREATE TABLE {table} ({COLUMNS}) SPLIT ON ({points})")


def timed(work: Callable[[], int]) -> tuple[float, int]:
    start = time.perf_counter()
    rows = work()
    return time.perf_counter() - start, rows


def upsert(connection: dbapi.Connection, table: str, rows: pa.Table) -> tuple[float, int]:
    with connection.cursor() as cursor:
        return timed(lambda: cursor.adbc_ingest(table, rows.to_reader(16_384), "append"))


def grouping(connection: dbapi.Connection) -> Run:
    def counted_rows() -> int:
        with connection.cursor() as cursor:
            cursor.execute(GROUP_BY)
            return sum(row[1] for row in cursor.fetchall())

    return lambda: timed(counted_rows)


def read_with_phoenixdb(url: str) -> int:
    with phoenixdb.connect(url, autocommit=True) as connection, connection.cursor() as cursor:
        cursor.itersize = 10_000
        cursor.execute("SELECT * FROM ORDERS")
        return sum(1 for _ in cursor)


def median_rates(runs: dict[str, Run], expected: int, rounds: int) -> dict[str, float]:
    rates: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(rounds):
        for name, run in runs.items():
            seconds, rows = run()
            if rows != expected:
                raise RuntimeError(f"{name} gave {rows} rows, not {expected}")
            rates[name].append(rows / seconds)
    return {name: statistics.median(values) for name, values in rates.items()}


def report(title: str, rates: dict[str, float], targets: dict[str, float]) -> None:
    headings = f"{title} | Rows per second | Jetway's speed against it"
    report_ratios(headings, f"Phoenix {title.lower()}, against", rates, targets)


def main() -> None:
    with ExitStack() as stack:
        phoenix = stack.enter_context(running_phoenix())
        server = stack.enter_context(phoenix.jetway())
        connection = stack.enter_context(server.connect())
        command = [str(SCRIPT), "thick", str(phoenix.folder)]
        driver = stack.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        )

        def thick(request: str) -> tuple[float, int]:
            assert driver.stdin and driver.stdout
            print(request, file=driver.stdin, flush=True)
            seconds, rows = driver.stdout.readline().split()
            return float(seconds), int(rows)

        def thick_grouping() -> tuple[float, int]:
            seconds, groups = thick(GROUP_BY)
            return seconds, groups * ROWS // GROUPS

        def ceiling(connections: int) -> Run:
            bounds = [ROWS * part // connections for part in range(connections + 1)]
            queries = [
                f"SELECT * FROM ORDERS WHERE ID >= {bounds[at]} AND ID < {bounds[at + 1]}" for at in range(connections)
            ]
            return lambda: timed(lambda: discard_rows(phoenix.url, queries))

        for table, rows in [("ORDERS", ROWS), ("SINK", ROWS)]:
            create(phoenix, table, rows)
        upsert(connection, "ORDERS", orders(0, ROWS))
        # Most rows of a real table lie in files. Those still in memory cost every reader a seek for each cell.
        phoenix.flush("ORDERS")
        print(f"Phoenix, {ROWS:,} rows in {REGIONS} regions, median of {ROUNDS} in turns, {os.cpu_count()} cores")

        reads: dict[str, Run] = {
            "Jetway": lambda: drain(connection, "FROM ORDERS"),
            "two": ceiling(2),
            "each": ceiling(REGIONS),
            "Thick JDBC": lambda: thick("SELECT * FROM ORDERS"),
        }
        median_rates(reads, ROWS, 1)  # Both Java and Node compile as they run.
        rates = median_rates(reads, ROWS, ROUNDS)
        rates["Query server's ceiling"] = max(rates.pop("two"), rates.pop("each"))
        rates |= median_rates({"phoenixdb": lambda: timed(lambda: read_with_phoenixdb(phoenix.url))}, ROWS, 1)
        report("Read", rates, {"Query server's ceiling": 0.85, "Thick JDBC": 1, "phoenixdb": 2.5})

        plain = stack.enter_context(server.connect({"jetway.pushdown": "filters"}))
        groupings = {"Jetway": grouping(connection), "Pushdown off": grouping(plain), "Thick JDBC": thick_grouping}
        median_rates(groupings, ROWS, 1)
        report("GROUP BY", median_rates(groupings, ROWS, ROUNDS), {"Pushdown off": 5})

        firsts = iter(range(0, 2 * ROUNDS * UPSERT_ROWS, UPSERT_ROWS))
        upserts: dict[str, Run] = {
            "Jetway": lambda: upsert(connection, "SINK", orders(next(firsts), UPSERT_ROWS)),
            "Thick JDBC": lambda: thick(f"upsert SINK {next(firsts)} {UPSERT_ROWS}"),
        }
        report("Upsert", median_rates(upserts, UPSERT_ROWS, ROUNDS), {"Thick JDBC": 0.9})

        print("\n| Rows read | Jetway's peak memory so far | Target |\n| --- | --- | --- |")
        print(f"| {ROWS:,} | {peak_mebibytes(server.pid)} MiB | |", flush=True)
        create(phoenix, "LARGE", 10 * ROWS)
        fill_large(phoenix)
        median_rates({"Jetway": lambda: drain(connection, "FROM LARGE")}, 10 * ROWS, 1)
        peak = peak_mebibytes(server.pid)
        print(f"| {10 * ROWS:,} | {peak} MiB | {MEMORY_TARGET} MiB{'' if peak < MEMORY_TARGET else ' (missed)'} |")


def fill_large(phoenix: Phoenix) -> None:
    """Copies within Phoenix, with no log, which is the quickest way to ten times the rows."""
    phoenix.thick("ALTER TABLE LARGE SET DISABLE_WAL = true")
    copies = [
        f"UPSERT INTO LARGE SELECT ID + {copy * ROWS}, A, B, X, Y, NAME, NOTE, TS FROM ORDERS" for copy in range(10)
    ]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda copy: phoenix.thick(copy, AutoCommit="true"), copies))


if __name__ == "__main__":
    main()
