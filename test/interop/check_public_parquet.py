"""Checks that each Parquet file in a folder gives pyarrow's rows, or an error that names it.

Usage, after `npm run build`: python test/interop/check_public_parquet.py FOLDER
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from adbc_driver_manager import Error

from jetway_server import Server
from parquet_rows import exact_rows


def expected_rows(path: Path, served: pa.Schema) -> list[Any]:
    """pyarrow reads INT96 as nanoseconds unless told otherwise, and wraps what does not fit."""
    in_micros = pa.timestamp("us") in served.types
    return exact_rows(pq.ParquetFile(path, coerce_int96_timestamp_unit="us" if in_micros else None).read())


def wrapped_rows(path: Path) -> set[int]:
    """The rows whose INT96 overflows even pyarrow's microseconds, so that it is no reference for them."""
    file = pq.ParquetFile(path)
    names = [column.path for column in file.schema if column.physical_type == "INT96" and "." not in column.path]
    micros, millis = (
        exact_rows(pq.ParquetFile(path, coerce_int96_timestamp_unit=unit).read(names)) for unit in ("us", "ms")
    )
    return {
        row
        for row, (fine, coarse) in enumerate(zip(micros, millis, strict=True))
        if any(fine[name] is not None and fine[name] // 1000 != coarse[name] for name in names)
    }


def verdict(server: Server, path: Path) -> tuple[bool, str]:
    name = path.stem.replace('"', '""')
    try:
        table = server.query(f'SELECT * FROM "{name}"')
    except (Error, pa.ArrowException, OSError) as error:
        return path.name in str(error), f"refused: {error}"
    try:
        expected, wrapped = expected_rows(path, table.schema), wrapped_rows(path)
    except (pa.ArrowException, OSError) as error:
        return False, f"{table.num_rows} rows, but pyarrow fails: {error}"
    rows = exact_rows(table)
    if len(rows) != len(expected):
        return False, f"{len(rows)} rows, but pyarrow gives {len(expected)}"
    for index, (row, wanted) in enumerate(zip(rows, expected, strict=True)):
        if row != wanted and index not in wrapped:
            return False, f"row {index} is {row}, but pyarrow gives {wanted}"
    notes = "".join(f"; row {index} is {rows[index]}, where pyarrow wraps" for index in sorted(wrapped))
    return True, f"{len(rows)} rows{notes}"


def main(folder: Path) -> int:
    paths = sorted(folder.glob("*.parquet"))
    failures = 0
    with tempfile.TemporaryDirectory() as scratch:
        config = Path(scratch) / "jetway.json"
        config.write_text(json.dumps({"catalogs": {"files": {"type": "parquet", "path": str(folder)}}}))
        with Server(config=config) as server:
            for path in paths:
                passed, detail = verdict(server, path)
                failures += not passed
                print(f"{'ok  ' if passed else 'FAIL'} {path.name}: {detail}")
    print(f"{len(paths) - failures} of {len(paths)} files pass")
    return 1 if failures or not paths else 0


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve()))
