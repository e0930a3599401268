"""Starts the servers that Jetway is measured against, and times queries through ADBC."""

import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from adbc_driver_flightsql import DatabaseOptions, dbapi

HOST = "127.0.0.1"
START_SECONDS = 60


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server((HOST, 0))).getsockname()[1] for _ in range(count)]


@contextmanager
def serving(command: list[str], port: int) -> Iterator[str]:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            deadline = time.monotonic() + START_SECONDS
            while not is_listening(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{command} did not start")
                time.sleep(0.1)
            yield f"grpc://{HOST}:{port}"
        finally:
            process.kill()


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


@contextmanager
def pyarrow_peer(folder: Path) -> Iterator[str]:
    [port] = free_ports(1)
    with serving(
        [sys.executable, str(Path(__file__).with_name("pyarrow_peer.py")), str(folder), str(port)], port
    ) as url:
        yield url


@contextmanager
def roapi_peer(file: Path) -> Iterator[str]:
    http, postgres, port = free_ports(3)
    table = f"{file.stem}={file},format=parquet,use_memory_table=false"
    addresses = ["-a", f"{HOST}:{http}", "-p", f"{HOST}:{postgres}", "--addr-flight-sql", f"{HOST}:{port}"]
    with serving(["roapi", *addresses, "-t", table], port) as url:
        yield url


def connect(url: str) -> dbapi.Connection:
    return dbapi.connect(url, db_kwargs={DatabaseOptions.WITH_MAX_MSG_SIZE.value: str(2**30)}, autocommit=True)


def drain(connection: dbapi.Connection, sql: str) -> tuple[float, int]:
    """Seconds from sending the query to its last batch, and the rows."""
    start = time.perf_counter()
    with connection.cursor() as cursor:
        cursor.execute(sql)
        rows = sum(batch.num_rows for batch in cursor.fetch_record_batch())
    return time.perf_counter() - start, rows
