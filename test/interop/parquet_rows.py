"""Rows that compare exactly, and tables with every type, for the Parquet tests."""

import random
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import pyarrow as pa


def _as_ticks(type: pa.DataType) -> pa.DataType:
    if pa.types.is_temporal(type) and not pa.types.is_interval(type):
        return pa.int32() if type.bit_width == 32 else pa.int64()
    if pa.types.is_floating(type):
        return pa.float64()
    if pa.types.is_map(type):
        return pa.map_(_as_ticks(type.key_type), _as_ticks(type.item_type))
    if pa.types.is_list(type) or pa.types.is_large_list(type):
        return pa.list_(_as_ticks(type.value_type))
    if pa.types.is_struct(type):
        return pa.struct([(field.name, _as_ticks(field.type)) for field in type])
    return type


def _comparable(value: Any) -> Any:
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, dict):
        return {key: _comparable(item) for key, item in value.items()}
    return [_comparable(item) for item in value] if isinstance(value, list | tuple) else value


def exact_rows(table: pa.Table) -> list[Any]:
    """Times as ticks, and floats as text, so that NaN equals itself and -0 differs from 0."""
    table.validate(full=True)
    ticks = pa.table([column.cast(_as_ticks(column.type)) for column in table.columns], table.column_names)
    return [_comparable(row) for row in ticks.to_pylist()]


def _maker(type: pa.DataType, chance: random.Random, nulls: float) -> Callable[[], Any]:
    def count() -> range:
        return range(chance.choice([0, 1, 2, 3, 9]))

    def integer(low: int, high: int) -> int:
        return chance.choice([low, high, chance.randint(low, high), chance.randint(max(low, -9), 9)])

    inner = [_maker(type.field(index).type, chance, nulls) for index in range(type.num_fields)]
    item = _maker(type.item_type, chance, nulls) if pa.types.is_map(type) else None

    def make() -> Any:
        if pa.types.is_null(type) or chance.random() < nulls:
            return None
        if item:
            return [(f"k{index}", item()) for index in count()]
        if pa.types.is_list(type):
            return [inner[0]() for _ in count()]
        if pa.types.is_struct(type):
            return {field.name: member() for field, member in zip(type, inner, strict=True)}
        if pa.types.is_boolean(type):
            return chance.random() < 0.5
        if pa.types.is_signed_integer(type):
            return integer(-(2 ** (type.bit_width - 1)), 2 ** (type.bit_width - 1) - 1)
        if pa.types.is_unsigned_integer(type):
            return integer(0, 2**type.bit_width - 1)
        if pa.types.is_floating(type):
            return chance.choice([float("nan"), float("-inf"), -0.0, chance.random(), chance.uniform(-1e30, 1e30)])
        if pa.types.is_decimal(type):
            return Decimal(f"{integer(1 - 10**type.precision, 10**type.precision - 1)}e-{type.scale}")
        if pa.types.is_string(type):
            return "".join(chance.choice(["a", "a", "é", "😀", "\0", "long " * 9]) for _ in count())
        if pa.types.is_binary(type):
            return chance.randbytes(len(count()) * chance.choice([1, 30]))
        if pa.types.is_fixed_size_binary(type):
            return chance.randbytes(type.byte_width)
        if pa.types.is_time(type):
            return integer(0, 86_399)
        return integer(-700_000, 2_900_000) if pa.types.is_date(type) else integer(-9 * 10**9, 9 * 10**9)

    return make


FLAT_TYPES = [
    *(pa.type_for_alias(f"{sign}int{bits}") for sign in ("", "u") for bits in (8, 16, 32, 64)),
    *(pa.bool_(), pa.float32(), pa.float64(), pa.string(), pa.binary(), pa.date32()),
    *(pa.decimal128(7, 2), pa.decimal128(18, 0), pa.decimal128(38, 10), pa.timestamp("us"), pa.timestamp("ns")),
    pa.timestamp("us", "UTC"),
]
NESTED_TYPES = [
    pa.list_(pa.string()),
    pa.list_(pa.list_(pa.int64())),
    pa.struct([("a", pa.int32()), ("b", pa.list_(pa.struct([("c", pa.bool_()), ("d", pa.string())])))]),
]
ARROW_ONLY_TYPES = [
    *(pa.null(), pa.binary(5), pa.decimal256(60, 3), pa.map_(pa.string(), pa.list_(pa.float64()))),
    *(pa.time32("ms"), pa.time64("us"), pa.time64("ns"), pa.duration("s"), pa.duration("ns")),
    *(pa.timestamp("ms", "+05:30"), pa.timestamp("ns", "America/New_York")),
]


def random_table(types: list[pa.DataType], rows: int, nulls: float = 0.2) -> pa.Table:
    """An ascending `id`, then a seeded column of each type."""
    chance = random.Random(rows)
    makers = [_maker(type, chance, nulls) for type in types]
    columns = [pa.array([make() for _ in range(rows)], type) for make, type in zip(makers, types, strict=True)]
    return pa.table([pa.array(range(rows)), *columns], ["id", *(f"c{index}" for index in range(len(types)))])
