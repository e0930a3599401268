import { BINARY, BOOL, type DataType, FLOAT32, FLOAT64, INT32, INT64, UTF8 } from '../../../src/columns/data-type.js';
import type { Value } from '../../../src/columns/values.js';
import { awkwardValues } from '../../contract/awkward-values.js';
import { stores } from './phoenix.js';

const MILLISECONDS: DataType = { kind: 'timestamp', unit: 'ms', zone: 'UTC' };
const NANOSECONDS: DataType = { kind: 'timestamp', unit: 'ns', zone: 'UTC' };
const [INT8, INT16] = ([8, 16] as const).map((bits): DataType => ({ kind: 'int', bits, signed: true }));

/** The Arrow type of each Phoenix type. The first for an Arrow type is the one that holds all its values. */
export const COLUMN_TYPES: Record<string, DataType> = {
  ...{
    BOOLEAN: BOOL,
    TINYINT: INT8!,
    SMALLINT: INT16!,
    INTEGER: INT32,
    BIGINT: INT64,
    FLOAT: FLOAT32,
    DOUBLE: FLOAT64,
  },
  ...{ VARCHAR: UTF8, VARBINARY: BINARY, DATE: MILLISECONDS, TIMESTAMP: NANOSECONDS, TIME: MILLISECONDS },
  'DECIMAL(9,2)': { kind: 'decimal', precision: 9, scale: 2 },
  'DECIMAL(38,0)': { kind: 'decimal', precision: 38, scale: 0 },
  DECIMAL: { kind: 'decimal', precision: 38, scale: 18 },
  'BINARY(3)': { kind: 'fixed-binary', bytes: 3 },
  'INTEGER ARRAY': { kind: 'list', item: INT32 },
  'VARCHAR ARRAY': { kind: 'list', item: UTF8 },
  ...{ 'CHAR(3)': UTF8, 'VARCHAR(2)': UTF8, UNSIGNED_TINYINT: INT8!, UNSIGNED_SMALLINT: INT16!, UNSIGNED_INT: INT32 },
  ...{ UNSIGNED_LONG: INT64, UNSIGNED_FLOAT: FLOAT32, UNSIGNED_DOUBLE: FLOAT64 },
  ...{ UNSIGNED_DATE: MILLISECONDS, UNSIGNED_TIME: MILLISECONDS, UNSIGNED_TIMESTAMP: NANOSECONDS },
};

/** Constants to compare a column with, many of which it cannot hold. */
export function constantsFor(type: DataType): Value[] {
  return [...awkwardValues(type), ...(type.kind === 'utf8' ? ['a\t', 'a ', 'a b', 'a!', 'a\0', 'abcd', '\uffff'] : [])];
}

export function valuesFor(declared: string): Value[] {
  const type = COLUMN_TYPES[declared]!;
  return constantsFor(type).filter((value) => {
    if (typeof value === 'string' && value.includes('\0')) return false;
    if (declared === 'CHAR(3)') return /^[\t-~]{0,2}[\t!-~]$/.test(value as string);
    if (declared === 'VARCHAR(2)' && (value as string).length > 2) return false;
    if (declared.startsWith('UNSIGNED') && ((value as number) < 0 || Object.is(value, -0))) return false;
    return stores(value, type);
  });
}
