"""Every Phoenix type, with edge values as Arrow holds them, as SQL spells them and as the thick driver shows them."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import pyarrow as pa

MILLISECONDS, NANOSECONDS = pa.timestamp("ms", "UTC"), pa.timestamp("ns", "UTC")
SINGLES = [1.401298464324817e-45, 0.10000000149011612, 3.4028234663852886e38, 0.0]
DOUBLES = [5e-324, 0.1, 1.7976931348623157e308, 0.0]
INSTANTS = [0, 1, 86_399_999, 1_700_000_000_123]
TICKS = [0, 1, 1_700_000_000_123_456_789, 2**63 - 1]


@dataclass(frozen=True)
class Sample:
    declared: str
    arrow: pa.DataType
    values: list[Any]

    def literal(self, value: Any) -> str:
        if value is None:
            return "NULL"
        if isinstance(value, list):
            return f"ARRAY[{', '.join(self._item_literal(item) for item in value)}]"
        if isinstance(value, str):
            return "'" + value.replace("\\", "\\\\").replace("'", "''") + "'"
        if isinstance(value, bytes):
            return f"x'{value.hex()}'"
        if isinstance(value, float):
            return f"{value:.17e}"
        if "DATE" in self.declared or "TIME" in self.declared:
            kind = self.declared.removeprefix("UNSIGNED_").split()[0]
            return f"{kind} '{self.shown(value)[: -1 if kind == 'TIMESTAMP' else -7].replace('T', ' ')}'"
        return f"{value:f}" if isinstance(value, Decimal) else str(value)

    def _item_literal(self, item: Any) -> str:
        return f"CAST({item} AS UNSIGNED_LONG)" if "LONG" in self.declared else self.literal(item)

    def shown(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.shown(item) for item in value]
        if value is None or isinstance(value, bool | float | str):
            return value
        if isinstance(value, bytes):
            return value.hex()
        if isinstance(value, Decimal):
            return f"{value:f}"
        if "DATE" in self.declared or "TIME" in self.declared:
            seconds, nanoseconds = divmod(value * (1 if "STAMP" in self.declared else 10**6), 10**9)
            return f"{(datetime(1970, 1, 1) + timedelta(seconds=seconds)).isoformat()}.{nanoseconds:09}Z"
        return str(value) if "BIGINT" in self.declared or "LONG" in self.declared else value


def _integers(bits: int, signed: str, unsigned: str) -> list[Sample]:
    arrow, most = getattr(pa, f"int{bits}")(), 2 ** (bits - 1) - 1
    return [Sample(signed, arrow, [-most - 1, -1, 0, most]), Sample(unsigned, arrow, [0, 1, most])]


def _decimals(*texts: str) -> list[Decimal]:
    return [Decimal(text) for text in texts]


SCALARS = [
    Sample("BOOLEAN", pa.bool_(), [True, False]),
    *_integers(8, "TINYINT", "UNSIGNED_TINYINT"),
    *_integers(16, "SMALLINT", "UNSIGNED_SMALLINT"),
    *_integers(32, "INTEGER", "UNSIGNED_INT"),
    *_integers(64, "BIGINT", "UNSIGNED_LONG"),
    Sample("FLOAT", pa.float32(), [*SINGLES, -1.5, -0.0]),
    Sample("UNSIGNED_FLOAT", pa.float32(), SINGLES),
    Sample("DOUBLE", pa.float64(), [*DOUBLES, -1.5, -0.0]),
    Sample("UNSIGNED_DOUBLE", pa.float64(), DOUBLES),
    Sample("DECIMAL(10,2)", pa.decimal128(10, 2), _decimals("-99999999.99", "0", "0.01", "100")),
    Sample("DECIMAL(38,0)", pa.decimal128(38, 0), _decimals("9" * 38, "-" + "9" * 38, "1000")),
    Sample("DECIMAL", pa.decimal128(38, 18), _decimals("0.000000000000000001", "-12345678901234567890.5")),
    Sample("VARCHAR", pa.string(), ["it's \\ 100%_\"", " é😀 ", "x" * 300, "line\nbreak"]),
    Sample("CHAR(3)", pa.string(), ["a", " b", "a'c"]),
    Sample("BINARY(2)", pa.binary(2), [b"\0\0", b"\xff\x00", b"\x01\xff"]),
    Sample("VARBINARY", pa.binary(), [b"\0", b"\xff" * 200]),
    *[Sample(name, MILLISECONDS, [*INSTANTS, -1, 253_402_300_799_999]) for name in ("DATE", "TIME")],
    *[Sample(name, MILLISECONDS, INSTANTS) for name in ("UNSIGNED_DATE", "UNSIGNED_TIME")],
    Sample("TIMESTAMP", NANOSECONDS, [*TICKS, -1, -1_000_000_000, -9_000_000_000_000_000_001]),
    Sample("UNSIGNED_TIMESTAMP", NANOSECONDS, TICKS),
]


def _arrays(sample: Sample) -> Sample:
    values = [sample.values, sample.values[:1], sample.values[1:2]]
    if sample.declared.startswith(("VARCHAR", "DECIMAL")):
        values += [[None, *sample.values], [*sample.values, None]]
    return Sample(f"{sample.declared} ARRAY", pa.list_(sample.arrow), values)


ARRAYS = [_arrays(sample) for sample in SCALARS if sample.declared != "VARBINARY"]
