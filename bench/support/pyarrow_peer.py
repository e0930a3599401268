"""A peer: pyarrow's Flight server streaming DuckDB's batches. Takes a folder of Parquet files and a port."""

import sys
from pathlib import Path

import duckdb
import pyarrow as pa
from pyarrow import flight

BATCH_ROWS = 32_768


def first_field(message: bytes) -> tuple[bytes, bytes]:
    """The first length-delimited field of a protobuf message, and what follows it."""
    length, at = 0, 1
    while True:
        length |= (message[at] & 0x7F) << 7 * (at - 1)
        at += 1
        if message[at - 1] < 0x80:
            return message[at : at + length], message[at + length :]


class Peer(flight.FlightServerBase):  # type: ignore[misc]
    """Answers plain statements only. ADBC falls back to them when preparing is not implemented."""

    def __init__(self, folder: Path, port: int) -> None:
        super().__init__(f"grpc://127.0.0.1:{port}")
        self.database = duckdb.connect(config={"autoinstall_known_extensions": False})
        for file in folder.glob("*.parquet"):
            self.database.read_parquet(str(file)).create_view(file.stem)

    def get_flight_info(self, _: object, descriptor: flight.FlightDescriptor) -> flight.FlightInfo:
        type_url, rest = first_field(descriptor.command)
        if not type_url.endswith(b"CommandStatementQuery"):
            raise pa.ArrowNotImplementedError(type_url.decode())
        sql, _ = first_field(first_field(rest)[0])
        schema = self.database.cursor().sql(sql.decode()).limit(0).to_arrow_table().schema
        return flight.FlightInfo(schema, descriptor, [flight.FlightEndpoint(sql, [])], -1, -1)

    def do_get(self, _: object, ticket: flight.Ticket) -> flight.RecordBatchStream:
        result = self.database.cursor().execute(ticket.ticket.decode())
        return flight.RecordBatchStream(result.to_arrow_reader(BATCH_ROWS))


if __name__ == "__main__":
    Peer(Path(sys.argv[1]), int(sys.argv[2])).serve()
