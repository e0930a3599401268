import { Arena } from '../common/arena.js';
import { allocate, bytesOf } from './column.js';

export type RowIndexes = Uint32Array | Int32Array;

const MOVES = {
  1: '(i32.store8 (local.get $out) (i32.load8_u FROM))',
  2: '(i32.store16 (local.get $out) (i32.load16_u FROM))',
  4: '(i32.store (local.get $out) (i32.load FROM))',
  8: '(i64.store (local.get $out) (i64.load FROM))',
  16: '(v128.store (local.get $out) (v128.load FROM))',
};
type Width = keyof typeof MOVES;

const kernel = ([width, move]: [string, string]): string => `
(func (export "${width}") (param $row i32) (param $rowsEnd i32) (param $values i32) (param $out i32)
  (loop $next
    ${move.replace('FROM', `(i32.add (local.get $values) (i32.mul (i32.load (local.get $row)) (i32.const ${width})))`)}
    (local.set $out (i32.add (local.get $out) (i32.const ${width})))
    (br_if $next (i32.lt_u (local.tee $row (i32.add (local.get $row) (i32.const 4))) (local.get $rowsEnd)))))`;

const arena = new Arena<`${Width}`>(Object.entries(MOVES).map(kernel).join(''));

const BLOCK_ROWS = 2048;
/** The kernels are three times as fast as a loop here, but the values must first be copied to them. */
const MOST_COPIED_PER_ROW = 64;
/** Room for the numbers of a whole Druid segment, which sorting scatters. */
const MOST_COPIED = 40 * 2 ** 20;

/** The values at the given rows, each `width` bytes long. */
export function gather(values: Uint8Array, width: number, rows: RowIndexes): Uint8Array {
  const result = allocate(rows.length * width);
  const isWorthCopying = values.length <= Math.min(rows.length * MOST_COPIED_PER_ROW, MOST_COPIED);
  if (width in MOVES && rows.length >= BLOCK_ROWS && isWorthCopying) inArena(values, width as Width, rows, result);
  else if (width % 4 === 0 && values.byteOffset % 4 === 0) inPlace(wordsOf(values), width / 4, rows, wordsOf(result));
  else inPlace(values, width, rows, result);
  return result;
}

function inArena(values: Uint8Array, width: Width, rows: RowIndexes, result: Uint8Array): void {
  arena.scoped(() => {
    const [source, indexes, out] = [
      arena.put(values),
      arena.allocate(4 * BLOCK_ROWS),
      arena.allocate(width * BLOCK_ROWS),
    ];
    const memory = arena.bytes(0, arena.top);
    for (let start = 0; start < rows.length; start += BLOCK_ROWS) {
      const block = bytesOf(rows.subarray(start, start + BLOCK_ROWS));
      memory.set(block, indexes);
      arena.kernels[width](indexes, indexes + block.length, source, out);
      result.set(memory.subarray(out, out + (block.length / 4) * width), start * width);
    }
  });
}

function inPlace<Items extends Int32Array | Uint8Array>(
  source: Items,
  step: number,
  rows: RowIndexes,
  result: Items,
): void {
  for (let index = 0, at = 0; index < rows.length; index++) {
    for (let from = rows[index]! * step, end = from + step; from < end;) result[at++] = source[from++]!;
  }
}

/** Whole words, not floats, whose NaN payloads a copy may change. */
function wordsOf({ buffer, byteOffset, length }: Uint8Array): Int32Array {
  return new Int32Array(buffer, byteOffset, length >>> 2);
}
