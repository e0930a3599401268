import { converterOf } from '../../../src/columns/convert-value.js';
import { type DataType, sameType } from '../../../src/columns/data-type.js';
import { valueAt } from '../../../src/columns/values.js';
import { compareScalars } from '../../../src/predicate/order.js';
import type { Scalar } from '../../../src/predicate/predicate.js';
import type { ValueRange } from '../../../src/predicate/prune.js';
import { logicalColumn } from '../read/logical.js';
import type { LeafShape } from './shape.js';
import { numberIn, type Struct, textIn } from './thrift.js';

/** Bounds are the stored bytes as Latin-1 text, which takes a fraction of a Buffer's memory. */
export interface Statistics {
  readonly min?: string;
  readonly max?: string;
  readonly nulls?: number;
}

/** These compared the bytes of a decimal wrongly. */
const WRONG_DECIMAL_ORDER = /^parquet-cpp(-arrow)? version [0-3]\.|^parquet-rs version (\d|1\d|2[0-3])\./;

/** Keeps only the bounds whose order is ours. `ordered` says that the file declares the order of the column's type. */
export function statisticsOf(stored: Struct, leaf: LeafShape, ordered: boolean, createdBy: string): Statistics {
  const { physical, type } = leaf;
  const nulls = numberIn(stored[3]);
  const asBytes = physical === 'bytes' || physical === 'fixed';
  const unordered = physical === 'int96' || type.kind === 'interval' || type.kind === 'null';
  if (unordered || (asBytes && type.kind === 'decimal' && WRONG_DECIMAL_ORDER.test(createdBy))) return { nulls };
  // The older pair of bounds compares everything as signed, bytes too.
  const signed = !asBytes && (type.kind !== 'int' || type.signed);
  if (!signed && !ordered) return { nulls };
  const [min, max] = signed && !stored[5] && !stored[6] ? [stored[2], stored[1]] : [stored[6], stored[5]];
  return { min: textIn(min, 'latin1'), max: textIn(max, 'latin1'), nulls };
}

/** The range of a column that is not nested, in `type`, which may be wider than the file's. */
export function rangeOfChunk(statistics: Statistics, rows: number, leaf: LeafShape, type: DataType): ValueRange {
  if (leaf.type.kind === 'null' || (leaf.definedAt > 0 && statistics.nulls === rows)) return { nulls: 'all' };
  const nulls = leaf.definedAt === 0 || statistics.nulls === 0 ? 'none' : undefined;
  const [min, max] = [boundOf(statistics.min, leaf, type), boundOf(statistics.max, leaf, type)];
  // A writer that let NaN into one bound may have stopped updating the other.
  if (Number.isNaN(min) || Number.isNaN(max)) return { nulls };
  if (min !== undefined && max !== undefined && compareScalars(min, max) > 0) return { nulls };
  return { min, max, nulls, mayHaveNaN: leaf.type.kind === 'float' };
}

function boundOf(stored: string | undefined, leaf: LeafShape, type: DataType): Scalar | undefined {
  if (stored === undefined || (leaf.width > 0 && stored.length !== leaf.width)) return undefined;
  const values = new Uint8Array(Buffer.from(stored, 'latin1'));
  const offsets = leaf.width === 0 ? Int32Array.of(0, values.length) : undefined;
  try {
    const value = valueAt(logicalColumn(leaf, { length: 1, values, offsets }), 0) as Scalar;
    return sameType(leaf.type, type) ? value : (converterOf(leaf.type, type, false)?.(value) as Scalar | undefined);
  } catch {
    // Such as text that was cut within a character.
    return undefined;
  }
}
