"""TPC-H's tables, queries and answers, from DuckDB's extension."""

from pathlib import Path

import duckdb
import duckdb_extension_tpch


def tpch_database() -> duckdb.DuckDBPyConnection:
    [extension] = Path(duckdb_extension_tpch.__file__).parent.rglob("tpch.duckdb_extension")
    database = duckdb.connect(config={"autoinstall_known_extensions": False})
    database.load_extension(str(extension))
    database.execute("SET enable_progress_bar = false")
    return database


def write_tables(folder: Path, scale: float) -> None:
    with tpch_database() as database:
        database.execute(f"CALL dbgen(sf = {scale})")
        for (table,) in database.execute("SHOW TABLES").fetchall():
            database.table(table).write_parquet(str(folder / f"{table}.parquet"))


def queries_and_answers(scale: float) -> dict[int, tuple[str, str]]:
    """By query number. An answer is text: a header, then rows with `|` between values."""
    with tpch_database() as database:
        sql = "SELECT query_nr, query, answer FROM tpch_queries() JOIN tpch_answers() USING (query_nr)"
        rows = database.execute(f"{sql} WHERE scale_factor = ? ORDER BY 1", [scale]).fetchall()
    return {number: (query, answer) for number, query, answer in rows}
