import type { Column } from '../columns/column.js';
import { compareRows } from './compare-rows.js';
import type { Leaf } from './predicate.js';

/** One byte per row: 1 where the leaf holds. Makes no object, string or bigint per row. */
export function matchLeaf(leaf: Leaf, column: Column): Uint8Array {
  const { length, validity } = column;
  if (column.type.kind === 'null') return new Uint8Array(length).fill(Number(leaf.kind === 'is-null' && !leaf.negated));
  const mask = matchValues(leaf, column);
  if (validity) clearNulls(mask, validity);
  if (leaf.kind === 'is-null' && !leaf.negated) for (let row = 0; row < length; row++) mask[row]! ^= 1;
  return mask;
}

function matchValues(leaf: Leaf, column: Column): Uint8Array {
  switch (leaf.kind) {
    case 'compare':
      return compareRows(column, leaf.operator, [leaf.value]);
    case 'in':
      return compareRows(column, leaf.negated ? '!=' : '=', leaf.values);
    case 'prefix':
      return matchPrefix(column, Buffer.from(leaf.prefix), leaf.negated);
    case 'is-null':
      return new Uint8Array(column.length).fill(1);
  }
}

function matchPrefix({ length, offsets, values }: Column, prefix: Uint8Array, negated: boolean): Uint8Array {
  const mask = new Uint8Array(length);
  for (let row = 0; row < length; row++) {
    const start = offsets![row]!;
    let same = 0;
    if (offsets![row + 1]! - start >= prefix.length) {
      while (same < prefix.length && values![start + same] === prefix[same]) same++;
    }
    mask[row] = Number((same === prefix.length) !== negated);
  }
  return mask;
}

function clearNulls(mask: Uint8Array, validity: Uint8Array): void {
  for (let row = 0; row < mask.length; row++) mask[row]! &= validity[row >>> 3]! >>> (row & 7);
}
