"""The benchmark's table: 8 million rows in row groups of 250,000."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = 8_000_000
ROW_GROUP = 250_000


def write_clicks(path: Path) -> None:
    random = np.random.default_rng(1)
    countries = pa.array([f"c{number:03}" for number in range(200)])
    urls = pa.array([f"https://example.com/page/{number:06}" for number in range(500_000)])
    ids = np.arange(ROWS)
    table = pa.table(
        {
            "id": ids,
            "ts": pa.array(1_700_000_000_000_000 + ids * 10_000, pa.timestamp("us")),
            "user_id": random.integers(0, 1_000_000, ROWS, dtype=np.int32),
            "amount": random.integers(0, 100_000, ROWS) / 100,
            "country": countries.take(random.integers(0, len(countries), ROWS)),
            "url": urls.take(random.integers(0, len(urls), ROWS)),
        }
    )
    pq.write_table(table, path, row_group_size=ROW_GROUP)
