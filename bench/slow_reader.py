"""The server's peak memory while a slow ADBC client, which opens every endpoint at once, reads 2.8 GB. Linux only."""

import tempfile
import time
from pathlib import Path

from jetway_server import Server
from support.clicks import ROWS, write_clicks
from support.usage import peak_mebibytes

COPIES = 5
BYTES_PER_SECOND = 100e6
PAUSE_SECONDS = 5
TARGET_MIB = 1024
QUERIES = {
    "Plain scan": "SELECT * FROM clicks",
    "Row-wise expression": "SELECT * REPLACE (id + 1 AS id) FROM clicks",
    "Through the engine": "SELECT * REPLACE (unnest([id]) AS id) FROM clicks",
}


def read_slowly(server: Server, sql: str) -> int:
    received = rows = 0
    with server.connect() as connection, connection.cursor() as cursor:
        cursor.execute(sql)
        time.sleep(PAUSE_SECONDS)
        start = time.monotonic()
        for batch in cursor.fetch_record_batch():
            received += batch.nbytes
            rows += batch.num_rows
            time.sleep(max(0.0, start + received / BYTES_PER_SECOND - time.monotonic()))
    if rows != COPIES * ROWS:
        raise RuntimeError(f"Got {rows} rows, not {COPIES * ROWS}")
    return received


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "clicks"
        table.mkdir()
        write_clicks(table / "0.parquet")
        for copy in range(1, COPIES):
            (table / f"{copy}.parquet").hardlink_to(table / "0.parquet")
        print(f"A reader that waits {PAUSE_SECONDS} s, then takes {BYTES_PER_SECOND / 1e6:.0f} MB/s\n")
        print("| Query | Result | Server's peak memory | Share of the result |\n| --- | --- | --- | --- |")
        for label, sql in QUERIES.items():
            with Server(data=Path(folder)) as server:
                received = read_slowly(server, sql)
                peak = peak_mebibytes(server.pid)
            verdict = "" if peak < TARGET_MIB else " (missed)"
            print(f"| {label} | {received / 1e9:.1f} GB | {peak} MiB{verdict} | {peak * 2**20 / received:.2f} |")


if __name__ == "__main__":
    main()
