import { clearBit, getBit, newBitmap } from '../../../src/columns/bitmap.js';
import { bytesOf, type Column } from '../../../src/columns/column.js';
import { checkOffsetRange, type RowIndexes, takeColumn } from '../../../src/columns/take.js';
import { arena } from './kernels/arena.js';

/** The kernels need a copy of the dictionary, which must cost less than the waits for memory that they overlap. */
const MOST_COPIED = { bytes: 24 * 2 ** 20, bytesPerRow: 256 } as const;

/** The dictionary's values at the ids, like `takeColumn`. Text gets kernels, as it is most of a scan's time. */
export function lookUp(dictionary: Column, ids: RowIndexes): Column {
  const [{ type, offsets: bounds, values: source }, { length }] = [dictionary, ids];
  const affordable = Math.min(MOST_COPIED.bytes, MOST_COPIED.bytesPerRow * length);
  if (!bounds || !source || bounds.byteLength + source.length > affordable) return takeColumn(dictionary, ids);
  return arena.scoped(() => {
    const [items, ends] = [arena.put(bytesOf(ids)), arena.allocate(4 * length + 4)];
    arena.words(ends, 1)[0] = 0;
    const size = arena.kernels.measure(items, items + 4 * length, arena.put(bytesOf(bounds)), ends + 4);
    checkOffsetRange(size);
    const out = arena.allocate(size);
    arena.kernels.copy(items, items + 4 * length, ends, arena.put(source), out);
    const [offsets, values] = [arena.words(ends, length + 1).slice(), new Uint8Array(arena.bytes(out, size))];
    return { type, length, validity: validityAt(dictionary, ids), offsets, values };
  });
}

function validityAt({ validity }: Column, ids: RowIndexes): Uint8Array | undefined {
  let result: Uint8Array | undefined;
  for (let row = 0; validity && row < ids.length; row++) {
    if (!getBit(validity, ids[row]!)) clearBit((result ??= newBitmap(ids.length).fill(0xff)), row);
  }
  return result;
}
