"""Every layout that pyarrow can send is stored with the same values, and malformed ones are refused."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from pyarrow import flight

TEXT = ["", "twelve bytes", None, "more than twelve bytes 😀", "x" * 100]
BYTES = [None if text is None else text.encode() + b"\xff" for text in TEXT]
LISTS = [[1, None], None, [], [2, 3, 4], [5]]
DECIMALS = [Decimal("-9999999.99"), None, Decimal("0.01"), Decimal("9999999.99"), Decimal(0)]
WORDS = pa.dictionary(pa.int8(), pa.string())

LAYOUTS = {
    "large_string": pa.array(TEXT, pa.large_string()),
    "string_view": pa.array(TEXT, pa.string_view()),
    "large_binary": pa.array(BYTES, pa.large_binary()),
    "binary_view": pa.array(BYTES, pa.binary_view()),
    "dictionary": pa.array(TEXT, WORDS),
    "dictionary_with_null": pa.DictionaryArray.from_arrays(pa.array([2, 0, None, 3, 2], pa.uint64()), TEXT),
    "dictionary_of_lists": pa.DictionaryArray.from_arrays([1, 0, None, 0], pa.array([["a"], []], pa.list_(WORDS))),
    "list_of_dictionary": pa.array([TEXT, None, ["a"]], pa.list_(WORDS)),
    "large_list": pa.array(LISTS, pa.large_list(pa.int32())),
    "list_view": pa.ListViewArray.from_arrays([3, 0, 1, 0], [2, 5, 0, 1], TEXT),
    "large_list_view": pa.array(LISTS, pa.large_list_view(pa.int8())),
    "fixed_size_list": pa.array([[1, 2], None, [None, 4]], pa.list_(pa.int64(), 2)),
    "map": pa.array([[("a", 1), ("b", None)], None, [], [("c", 3)]], pa.map_(pa.large_string(), pa.int8())),
    "struct": pa.array([{"a": "x"}, None, {"a": None}], pa.struct({"a": pa.string_view()})),
    "run_ends": pc.run_end_encode(pa.array(["a", "a", None, None, "b", "b"]), run_end_type=pa.int16()),
    "float16": pa.array(np.array([1.5, -65504, 2**-24, np.inf], np.float16)),
    "date64": pa.array([dt.date(1, 1, 1), None, dt.date(1969, 12, 31), dt.date(9999, 12, 31)], pa.date64()),
    "decimal32": pa.array(DECIMALS, pa.decimal32(9, 2)),
    "decimal64": pa.array(DECIMALS, pa.decimal64(9, 2)),
    "decimal256": pa.array(DECIMALS, pa.decimal256(9, 2)),
    "extension": pa.array(["{}", None, "[1]"], pa.json_()),
}


def upload(server, name, arrays, **ipc):
    options = flight.FlightCallOptions(write_options=pa.ipc.IpcWriteOptions(**ipc))
    schema = pa.schema({"value": arrays[0].type})
    with server.flight() as client, client.do_put(flight.FlightDescriptor.for_path(name), schema, options)[0] as writer:
        for array in arrays:
            writer.write_batch(pa.record_batch([array], schema))


def stored(server, name):
    table = server.query(f'SELECT * FROM "{name}"')
    table.validate(full=True)
    return table["value"].to_pylist()


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(server, name):
    array = LAYOUTS[name]
    pieces = [array, array[1:], array[:0], array[2:3]]
    upload(server, name, pieces)
    assert stored(server, name) == [value for piece in pieces for value in piece.to_pylist()]


@pytest.mark.parametrize("deltas", [False, True])
def test_dictionaries_change_between_batches(server, deltas):
    arrays = [pa.array(words, WORDS) for words in (["a"], ["a", "b"], ["c", None], [None])]
    upload(server, f"changing_{deltas}", arrays, emit_dictionary_deltas=deltas)
    assert stored(server, f"changing_{deltas}") == ["a", "a", "b", "c", None, None]


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (pa.array([b"\xff"]).view(pa.string()), "not UTF-8"),
        (pa.DictionaryArray.from_arrays([1], ["a"], safe=False), "outside its dictionary"),
        (pa.array([1000], pa.decimal128(4, 0)).view(pa.decimal128(3, 0)), "more digits"),
        (pa.array([1], pa.int64()).view(pa.date64()), "whole day"),
        (pa.UnionArray.from_sparse(pa.array([0], pa.int8()), [pa.array([1])]), "union"),
        (pa.RunEndEncodedArray.from_arrays([100_000_000], ["x" * 100]), "smaller batches"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusal(server, array, message):
    with pytest.raises(pa.ArrowInvalid, match=f'"value.*{message}'):
        upload(server, "refused", [array])


@pytest.mark.parametrize("codec", ["lz4", "zstd"])
def test_compressed_layouts_are_stored(server, codec):
    # Repeats that cross LZ4's linked blocks, then noise that it stores as it is.
    numbers = np.concatenate([np.arange(100_000) % 1000, np.random.default_rng(1).integers(-(2**63), 2**63, 30_000)])
    for name, array in {**LAYOUTS, "numbers": pa.array(numbers)}.items():
        upload(server, f"{name}_{codec}", [array, array[:0], array[1:]], compression=codec)
        assert stored(server, f"{name}_{codec}") == array.to_pylist() + array[1:].to_pylist()


@pytest.mark.parametrize("codec", ["lz4", "zstd"])
def test_a_compressed_batch_is_no_larger_than_a_plain_one(server, codec):
    with pytest.raises(pa.ArrowInvalid, match="decompress to more than 256 MiB"):
        upload(server, "inflated", [pa.array(np.zeros(2**25 + 1, np.int64))], compression=codec)
