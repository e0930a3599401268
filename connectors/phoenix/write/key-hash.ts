import { getBit } from '../../../src/columns/bitmap.js';
import type { Column } from '../../../src/columns/column.js';
import { byteWidth } from '../../../src/columns/data-type.js';
import { isAbsent } from './check-values.js';

/** The same for rows with the same key. */
export function keyHash(key: readonly Column[], row: number): number {
  let hash = 0;
  for (const column of key) {
    const { type, offsets, values } = column;
    if (!values || isAbsent(column, row)) continue;
    const width = byteWidth(type);
    if (type.kind === 'bool') hash = Math.imul(hash + Number(getBit(values, row)), 0x01000193);
    const end = offsets ? offsets[row + 1]! : (row + 1) * width;
    for (let at = offsets ? offsets[row]! : row * width; at < end; at++)
      hash = Math.imul(hash ^ values[at]!, 0x01000193);
  }
  return Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) >>> 8;
}
