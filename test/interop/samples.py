"""The tables that the tests of each client start with."""

import datetime as dt
import time
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

ORDERS = pa.table(
    {
        "id": pa.array([1, 2, 2**53 + 1], pa.int64()),
        "name": ["it's", "😀", None],
        "price": pa.array([Decimal("1.50"), None, Decimal("-99999999.99")], pa.decimal128(10, 2)),
        "ratio": [0.5, None, 1e300],
        "day": [dt.date(1969, 12, 31), dt.date(2024, 2, 29), None],
        "placed": pa.array([dt.datetime(2024, 1, 2, 3, 4, 5, 678000), None, dt.datetime(1960, 1, 1)], "timestamp[us]"),
        "paid": [True, False, None],
        "big": pa.array([2**64 - 1, 0, None], pa.uint64()),
    }
)
EVENTS = pa.table({"n": range(4000), "part": [n % 4 for n in range(4000)]})

ENDLESS_ROWS = "SELECT * FROM range(1000000000000)"
ENDLESS_SUM = "SELECT sum(hash(range)) FROM range(1000000000000)"


def write_samples(data: Path) -> None:
    pq.write_table(ORDERS, data / "orders.parquet")
    pq.write_to_dataset(EVENTS, data / "events", partition_cols=["part"])
    (data / "damaged.parquet").write_bytes(b"PAR1 is not enough")


def await_idle(pid: int) -> None:
    """Fails unless the process stops using the processor."""

    def ticks() -> int:
        return sum(map(int, Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]))

    for _ in range(60):
        before = ticks()
        time.sleep(0.5)
        if ticks() - before <= 2:
            return
    raise AssertionError("The server is still working")
