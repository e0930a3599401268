"""TPC-H's tables from tpchgen, and its queries and answers from DuckDB's extension."""

import subprocess
import sys
from pathlib import Path

import duckdb
import duckdb_extension_tpch


def write_tables(folder: Path, scale: float) -> None:
    generator = Path(sys.executable).with_name("tpchgen-cli")
    command = [str(generator), "parquet", "--scale-factor", str(scale), "--output-dir", str(folder)]
    subprocess.run(command, check=True, capture_output=True)


def queries_and_answers(scale: float) -> dict[int, tuple[str, str]]:
    """By query number. An answer is text: a header, then rows with `|` between values."""
    [extension] = Path(duckdb_extension_tpch.__file__).parent.rglob("tpch.duckdb_extension")
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        database.load_extension(str(extension))
        sql = "SELECT query_nr, query, answer FROM tpch_queries() JOIN tpch_answers() USING (query_nr)"
        rows = database.execute(f"{sql} WHERE scale_factor = ? ORDER BY 1", [scale]).fetchall()
    return {number: (query, answer) for number, query, answer in rows}
