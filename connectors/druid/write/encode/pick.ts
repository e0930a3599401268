import { bytesOf } from '../../../../src/columns/column.js';
import { gather } from '../../../../src/columns/gather.js';

export function pickWords(words: Int32Array, rows: Int32Array): Int32Array {
  const { buffer, byteOffset } = gather(bytesOf(words), 4, rows);
  return new Int32Array(buffer, byteOffset, rows.length);
}
