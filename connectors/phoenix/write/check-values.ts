import { type Batch, bufferOf, type Column, isValid, viewOf } from '../../../src/columns/column.js';
import { convertColumn } from '../../../src/columns/convert.js';
import { numbersOf } from '../../../src/columns/numbers.js';
import { sliceColumn } from '../../../src/columns/slice.js';
import { valueAt } from '../../../src/columns/values.js';
import { invalid, JetwayError, quoted } from '../../../src/common/errors.js';
import { declaration, isTemporal } from '../schema/types.js';
import { instantText, NANOSECONDS_PER_MILLISECOND, tickNanoseconds } from '../sql/literal.js';
import type { Target } from './targets.js';

/** Why a value that is not null cannot be stored as it is. */
type Check = (row: number) => string | undefined;

const EMPTY = 'is empty, which Phoenix would store as NULL. Set phoenix.empty_as_null to true to allow that';
const MOST_KEY_BYTES = 32_000;

const lengthAt = ({ offsets }: Column, row: number): number => (offsets ? offsets[row + 1]! - offsets[row]! : 1);

/** Null, or empty, which is the same to Phoenix. */
export const isAbsent = (column: Column, row: number): boolean => !isValid(column, row) || lengthAt(column, row) === 0;

/** The columns in their targets' types, or an error with the column and the row. `firstRow` counts from 1. */
export function checkedColumns(
  batch: Batch,
  targets: readonly Target[],
  firstRow: number,
  emptyAsNull: boolean,
): Column[] {
  const refusal = (row: number, problem: string): Error => invalid(`Row ${firstRow + row}: ${problem}`);
  const columns = targets.map((target, at) => converted(batch.columns[at]!, target, refusal));
  const key = columns.filter((_, at) => targets[at]!.isKey);
  targets.forEach((target, at) => {
    const column = columns[at]!;
    const check = checkOf(column, target, emptyAsNull);
    for (let row = 0; row < batch.length; row++) {
      let problem = isValid(column, row) ? check?.(row) : undefined;
      if (target.isKey && isAbsent(column, row) && (!target.nullable || key.every((part) => isAbsent(part, row)))) {
        problem = `is ${isValid(column, row) ? 'empty, and so null,' : 'null'} in the key`;
      }
      if (problem) throw refusal(row, `the column ${quoted(target.name)} ${problem}`);
    }
  });
  return columns;
}

function converted(column: Column, { arrow, name }: Target, refusal: (row: number, problem: string) => Error): Column {
  try {
    return convertColumn(column, arrow, name);
  } catch (error) {
    if (!(error instanceof JetwayError)) throw error;
    let [fitting, failing] = [0, column.length];
    while (failing - fitting > 1) {
      const middle = (fitting + failing) >>> 1;
      try {
        convertColumn(sliceColumn(column, fitting, middle), arrow, name);
        fitting = middle;
      } catch {
        failing = middle;
      }
    }
    throw refusal(fitting, error.message);
  }
}

function checkOf(column: Column, target: Target, emptyAsNull: boolean): Check | undefined {
  const check = column.children ? arrayCheck(column, target, emptyAsNull) : scalarCheck(column, target);
  if (!column.offsets) return check;
  return (row) => (lengthAt(column, row) > 0 ? check?.(row) : emptyAsNull ? undefined : EMPTY);
}

function arrayCheck({ offsets, children }: Column, target: Target, emptyAsNull: boolean): Check {
  const items = children![0]!;
  const check = checkOf(items, target, emptyAsNull);
  const keepsNulls = target.type.base === 'VARCHAR' || target.type.base === 'DECIMAL';
  return (row) => {
    for (let item = offsets![row]!; item < offsets![row + 1]!; item++) {
      if (!keepsNulls && isAbsent(items, item)) return `has a null item, which ${declaration(target.type)} cannot hold`;
      const problem = isValid(items, item) ? check?.(item) : undefined;
      if (problem) return `has an item that ${problem}`;
    }
    return undefined;
  };
}

function scalarCheck(column: Column, target: Target): Check | undefined {
  const { type } = target;
  const negative = `is negative, which ${declaration(type)} cannot hold`;
  if (column.type.kind === 'float') {
    const values = numbersOf(column);
    return (row) => {
      const value = values[row]!;
      if (!Number.isFinite(value)) return `is ${value}, which Phoenix cannot store`;
      return type.unsigned && (value < 0 || Object.is(value, -0)) ? negative : undefined;
    };
  }
  if (isTemporal(type)) {
    const [ticks, tick] = [viewOf(column, BigInt64Array), tickNanoseconds(column.type)];
    return (row) => {
      if (type.unsigned && ticks[row]! < 0n) return `is before 1970, which ${declaration(type)} cannot hold`;
      if (!type.array && ticks[row]! >= 0n) return undefined;
      const nanoseconds = ticks[row]! * tick;
      if (!type.array && nanoseconds % NANOSECONDS_PER_MILLISECOND === 0n) return undefined;
      return instantText(nanoseconds, 9)
        ? undefined
        : 'lies outside the years 1583 to 9999, where Phoenix would shift it';
    };
  }
  if (type.unsigned) return (row) => ((valueAt(column, row) as bigint) < 0n ? negative : undefined);
  if (type.base === 'VARBINARY' && target.isKey) {
    return (row) =>
      column.values![column.offsets![row + 1]! - 1] === 0xff
        ? 'ends with the byte FF, which Phoenix cuts off a key'
        : undefined;
  }
  return column.type.kind === 'utf8' ? textCheck(column, target) : undefined;
}

function textCheck(column: Column, { type, isKey }: Target): Check | undefined {
  if (!isKey && !type.array && type.size === undefined) return undefined;
  const [bytes, offsets, size] = [bufferOf(column.values!), column.offsets!, type.size ?? Infinity];
  return (row) => {
    const [start, end] = [offsets[row]!, offsets[row + 1]!];
    // Phoenix counts UTF-16 units.
    if (end - start > size && bytes.toString('utf8', start, end).length > size)
      return `is too long for ${declaration(type)}`;
    if (isKey && end - start > MOST_KEY_BYTES) return `is too long for a key, which holds ${MOST_KEY_BYTES} bytes`;
    if (type.base === 'CHAR' && bytes[end - 1] === 0x20) return 'ends with a space, which CHAR would drop';
    for (let at = start; at < end; at++) {
      if (bytes[at] === 0 && (isKey || type.array)) return 'holds a NUL character, which Phoenix takes for a separator';
      if (bytes[at]! > 0x7f && type.base === 'CHAR') return 'is not ASCII, which is all that CHAR holds';
    }
    return undefined;
  };
}
