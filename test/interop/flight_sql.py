"""Flight SQL's commands for pyarrow.flight, which has none. A few length-delimited fields are all that they need."""

from pyarrow import flight


def field(number: int, value: bytes) -> bytes:
    length = bytearray()
    rest = len(value)
    while rest > 127:
        length.append(rest & 127 | 128)
        rest >>= 7
    return bytes([number << 3 | 2, *length, rest]) + value


def command(name: str, body: bytes = b"") -> flight.FlightDescriptor:
    url = f"type.googleapis.com/arrow.flight.protocol.sql.{name}"
    return flight.FlightDescriptor.for_command(field(1, url.encode()) + field(2, body))
