"""Writes and reads Druid segments through ADBC, beside Druid's own engine on the same rows."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.json

from jetway_server import ROOT, Server
from support.chart import record
from support.usage import cpu_seconds, peak_mebibytes

ROWS, WARM_UP_ROWS, MANY_ROWS, BATCH_ROWS, ROUNDS = 2_000_000, 300_000, 20_000_000, 65_536, 3
SUMS = {"l0": "longSum", "l1": "longSum", "x0": "doubleSum", "x1": "doubleSum"}
METRICS = [{"type": kind, "name": name, "fieldName": name} for name, kind in SUMS.items()]
OPTIONS = {"druid.query_granularity": "HOUR", "druid.segment.rollup": "true", "druid.metrics_spec": json.dumps(METRICS)}
PEER_SPEC = {
    "timestampSpec": {"column": "ts", "format": "millis"},
    "dimensionsSpec": {"dimensions": [f"d{index}" for index in range(5)]},
    "metricsSpec": METRICS,
    "granularitySpec": {"queryGranularity": "HOUR", "rollup": True},
}


@dataclass
class Cost:
    cpu: float
    wall: float


def make_rows(path: Path, count: int) -> Path:
    with path.open("w") as output:
        subprocess.run(["node", ROOT / "bench" / "druid-rows.mjs", str(count)], stdout=output, check=True)
    return path


def run_druid(folder: Path, rows: Path) -> Any:
    spec = folder / "spec.json"
    spec.write_text(json.dumps(PEER_SPEC))
    warm_up = [spec, make_rows(folder / "warm-up.ndjson", WARM_UP_ROWS), folder / "warm-up"]
    command = [ROOT / "test/interop/druid/druid", "write-segments", "--bench", *warm_up, spec, rows, folder / "peer"]
    return json.loads(subprocess.check_output([str(part) for part in command], text=True).splitlines()[-1])


def measure(server: Server, work: Callable[[], int], expected: int, rounds: int = ROUNDS) -> Cost:
    costs = []
    for _ in range(rounds):
        cpu, wall = cpu_seconds(server.pid), time.perf_counter()
        if (rows := work()) != expected:
            raise RuntimeError(f"Expected {expected} rows, not {rows}")
        costs.append(Cost(cpu_seconds(server.pid) - cpu, time.perf_counter() - wall))
    return Cost(median(cost.cpu for cost in costs), median(cost.wall for cost in costs))


def ingest(server: Server, rows: pa.RecordBatchReader) -> int:
    with server.connect(OPTIONS) as connection, connection.cursor() as cursor:
        return cursor.adbc_ingest("bench", rows, "replace", catalog_name="druid")


def scan(server: Server) -> int:
    with server.connect() as connection, connection.cursor() as cursor:
        cursor.execute("FROM druid.druid.bench")
        return sum(batch.num_rows for batch in cursor.fetch_record_batch())


def more_rows(table: pa.Table) -> Iterator[pa.RecordBatch]:
    """Draws each column on its own, so that the rows cover the same day and still do not roll up."""
    random, columns = np.random.default_rng(1), [column.combine_chunks() for column in table.columns]
    for start in range(0, MANY_ROWS, BATCH_ROWS):
        count = min(BATCH_ROWS, MANY_ROWS - start)
        yield pa.record_batch([it.take(random.integers(0, ROWS, count)) for it in columns], schema=table.schema)


def row(name: str, ours: float, other: float, most: float | None) -> None:
    verdict = "" if most is None else f"at most {most}{'' if ours / other <= most else ' (missed)'}"
    print(f"| {name} | {ours:.2f} | {other:.2f} | {ours / other:.2f} | {verdict} |", flush=True)


def main(folder: Path) -> None:
    rows = make_rows(folder / "rows.ndjson", ROWS)
    table = pyarrow.json.read_json(rows)
    table = table.set_column(0, "ts", table["ts"].cast(pa.timestamp("ms", "UTC"))).combine_chunks()
    with Server(data=folder / "data") as server:
        write = measure(server, lambda: ingest(server, table.to_reader(BATCH_ROWS)), ROWS)
        scan(server)
        read = measure(server, lambda: scan(server), ROWS)
    segment = json.loads((folder / "data/.druid/metadata.json").read_text())["dataSources"][0]["segments"][-1][
        "payload"
    ]
    zipped = (folder / "data/.druid/segments" / segment["loadSpec"]["path"]).stat().st_size
    with Server(data=folder / "many") as server:
        reader = pa.RecordBatchReader.from_batches(table.schema, more_rows(table))
        many = measure(server, lambda: ingest(server, reader), MANY_ROWS, rounds=1)
        peak = peak_mebibytes(server.pid) / 1024

    print(f"Druid segments, {os.cpu_count()} cores\n")
    print(f"| Per million rows | Of {MANY_ROWS:,} | Of {ROWS:,} | Ratio | Target |\n| --- | --- | --- | --- | --- |")
    row("Write, CPU seconds", many.cpu / MANY_ROWS * 1e6, write.cpu / ROWS * 1e6, 1.5)
    row("Write, seconds", many.wall / MANY_ROWS * 1e6, write.wall / ROWS * 1e6, 1.5)
    print(f"\nPeak memory at {MANY_ROWS:,} rows: {peak:.2f} GiB; the target is 1.5{' (missed)' if peak >= 1.5 else ''}")
    print(
        f"At {ROWS:,} rows the zip has {zipped / 1e6:.1f} MB, and a scan takes {read.cpu:.2f} CPU seconds\n", flush=True
    )

    peer = run_druid(folder, rows)
    print(f"| {ROWS:,} rows | Jetway | Druid's engine | Ratio | Target |\n| --- | --- | --- | --- | --- |")
    row("Write, CPU seconds", write.cpu, peer["write"]["cpuSeconds"], 0.1)
    row("Segment, MB", segment["size"] / 1e6, peer["bytes"] / 1e6, 1.1)
    row("Scan, CPU seconds", read.cpu, peer["scan"]["cpuSeconds"], 0.5)
    record("Druid write, by CPU, against Druid", peer["write"]["cpuSeconds"] / write.cpu, 10)
    record("Druid read, by CPU, against Druid", peer["scan"]["cpuSeconds"] / read.cpu, 2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="jetway-bench-") as scratch:
        main(Path(scratch))
