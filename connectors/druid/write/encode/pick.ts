import { allocate, bytesOf, type Column, viewOf } from '../../../../src/columns/column.js';
import { byteWidth, INT32 } from '../../../../src/columns/data-type.js';
import { takeColumn } from '../../../../src/columns/take.js';
import { arena } from '../kernels/arena.js';

const ROWS_PER_CALL = 2 ** 15;
/** The kernels need a copy of the whole column, which a few of its rows do not repay. */
const MOST_COPIED_PER_ROW = 16;

/** Like `takeColumn`, and several times as fast for numbers at scattered rows. */
export function pickRows(column: Column, rows: Int32Array): Column {
  const [{ type, length, validity }, width] = [column, byteWidth(column.type)];
  if ((width !== 4 && width !== 8) || length > MOST_COPIED_PER_ROW * rows.length) return takeColumn(column, rows);
  const values = allocate(width * rows.length);
  arena.scoped(() => {
    const most = Math.min(ROWS_PER_CALL, rows.length);
    const [source, positions, out] = [arena.put(column.values!), arena.allocate(4 * most), arena.allocate(8 * most)];
    for (let at = 0; at < rows.length; at += most) {
      const some = rows.subarray(at, at + most);
      arena.words(positions, most).set(some);
      arena.kernels[`gather${width}`](positions, positions + some.byteLength, source, out);
      values.set(arena.bytes(out, width * some.length), width * at);
    }
  });
  return { ...takeColumn({ type, length, validity }, rows), values };
}

export function pickWords(words: Int32Array, rows: Int32Array): Int32Array {
  return viewOf(pickRows({ type: INT32, length: words.length, values: bytesOf(words) }, rows), Int32Array);
}
