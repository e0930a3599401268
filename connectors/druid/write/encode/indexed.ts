import { compressSync } from 'lz4-napi';
import { bufferOf, type Column, isValid } from '../../../../src/columns/column.js';
import { ByteSink, type Pieces } from '../../format/byte-sink.js';

const NULL_MARKER = -1;

/** Druid's GenericIndexed list. `write` appends one element to the sink, or returns false for a null. */
export function encodeIndexed(
  count: number,
  write: (index: number, sink: ByteSink) => boolean,
  { sorted = false, expectedBytes = 0 } = {},
): Pieces {
  const ends = new ByteSink(4 * count);
  const values = new ByteSink(4 * count + expectedBytes);
  for (let index = 0; index < count; index++) {
    const marker = values.claim(4);
    const present = write(index, values);
    values.view.setInt32(marker, present ? 0 : NULL_MARKER);
    ends.i32(values.length);
  }
  const size = 4 + ends.length + values.length;
  if (size >= 2 ** 31) throw new RangeError('A column would exceed 2 GiB; lower druid.segment.max_rows');
  return [new ByteSink().u8(1, Number(sorted)).i32(size).i32(count).result(), ends.result(), values.result()];
}

/** The rows of a text or binary column, or those at `picks`. */
export function encodeValues(column: Column, sorted: boolean, picks?: Int32Array): Pieces {
  const [offsets, values] = [column.offsets!, column.values!];
  const count = picks?.length ?? column.length;
  const write = (index: number, sink: ByteSink): boolean => {
    const row = picks ? picks[index]! : index;
    if (!isValid(column, row)) return false;
    sink.putRange(values, offsets[row]!, offsets[row + 1]!);
    return true;
  };
  return encodeIndexed(count, write, {
    sorted,
    expectedBytes: Math.ceil((values.length * count) / column.length) || 0,
  });
}

/** Cuts the bytes into LZ4 blocks. */
export function encodeBlocks(bytes: Uint8Array, blockBytes: number): Pieces {
  const source = bufferOf(bytes);
  const write = (index: number, sink: ByteSink): boolean => {
    // The library puts the size in front, and Druid wants the raw block.
    sink.put(compressSync(source.subarray(index * blockBytes, (index + 1) * blockBytes)).subarray(4));
    return true;
  };
  return encodeIndexed(Math.ceil(bytes.length / blockBytes), write, { expectedBytes: Math.ceil(bytes.length * 1.01) });
}
