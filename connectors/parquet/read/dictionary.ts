import { bytesOf } from '../../../src/columns/column.js';
import { valueArena as arena } from './arenas.js';
import { ByteReader } from './byte-reader.js';
import { decodeRunsInArena } from './run-length.js';
import type { ValueBuffer } from './value-buffer.js';

/** Addresses in `valueArena`. */
export interface Dictionary {
  readonly count: number;
  readonly values: number;
  readonly offsets: number;
}

const outOfRange = (): Error => new Error('a page points outside its dictionary');

/** The result lasts until the caller's `arena.scoped` ends. */
export function loadDictionary({ count, bytes, size, offsets }: ValueBuffer): Dictionary {
  return { count, values: arena.put(bytes.subarray(0, size)), offsets: arena.put(bytesOf(offsets)) };
}

/** A dictionary whose values are their own positions. It lasts as long. */
export function loadPositions(count: number): Dictionary {
  const values = arena.allocate(4 * count);
  const positions = arena.words(values, count);
  for (let at = 0; at < count; at++) positions[at] = at;
  return { count, values, offsets: 0 };
}

export function appendFromDictionary(
  dictionary: Dictionary,
  page: Buffer,
  skip: number,
  take: number,
  output: ValueBuffer,
): void {
  arena.scoped(() => {
    const [{ count, values, offsets }, { width }, reader] = [dictionary, output, new ByteReader(page)];
    const bitWidth = reader.byte();
    const start = decodeRunsInArena(reader.rest(), bitWidth, skip + take) + 4 * skip;
    const [end, { kernels }] = [start + 4 * take, arena];
    const size = width ? take * width : kernels.measureBytes(start, end, count, offsets);
    if (size < 0) throw outOfRange();
    output.reserve(take, size);
    const target = arena.allocate(size);
    if (width === 0) kernels.gatherBytes(start, end, offsets, values, output.size, target);
    else if (kernels.gatherFixed(start, end, count, values, width, target) < 0) throw outOfRange();
    output.fill(take, arena.bytes(target, size), arena.words(start, take));
  });
}
