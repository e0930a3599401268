import { BINARY, type DataType, type Field, FLOAT32, FLOAT64, INT64, UTF8 } from '../../../src/columns/data-type.js';

export const TIME = '__time';
export const TIME_TYPE: DataType = { kind: 'timestamp', unit: 'ms', zone: 'UTC' };
export const JSON_TYPE = 'COMPLEX<json>';

export type NumericType = 'LONG' | 'FLOAT' | 'DOUBLE';
export type ArrayType = 'ARRAY<STRING>' | 'ARRAY<LONG>' | 'ARRAY<DOUBLE>';
export type DimensionType = NumericType | 'STRING' | 'MULTI_VALUE' | ArrayType;
/** Druid's own type names, and one more for a string column whose rows are lists. Payloads store them. */
export type StoredType = DimensionType | `COMPLEX<${string}>`;

export interface StoredColumn {
  readonly name: string;
  readonly type: StoredType;
  /** Druid's placeholder for a column without values, whose type says little. */
  readonly onlyNulls?: boolean;
}

const ARROW_TYPES: Readonly<Record<DimensionType, DataType>> = {
  LONG: INT64,
  FLOAT: FLOAT32,
  DOUBLE: FLOAT64,
  STRING: UTF8,
  MULTI_VALUE: { kind: 'list', item: UTF8 },
  'ARRAY<STRING>': { kind: 'list', item: UTF8 },
  'ARRAY<LONG>': { kind: 'list', item: INT64 },
  'ARRAY<DOUBLE>': { kind: 'list', item: FLOAT64 },
};

export const isDimensionType = (name: string): name is DimensionType => Object.hasOwn(ARROW_TYPES, name);
export const isStoredType = (name: string): name is StoredType => isDimensionType(name) || /^COMPLEX<.+>$/.test(name);
export const isNumeric = (type: StoredType): type is NumericType => ['LONG', 'FLOAT', 'DOUBLE'].includes(type);
export const isArray = (type: StoredType): type is ArrayType => type.startsWith('ARRAY<');

export function arrowTypeOf(type: StoredType): DataType {
  if (isDimensionType(type)) return ARROW_TYPES[type];
  return type === JSON_TYPE ? UTF8 : BINARY;
}

export function fieldOf({ name, type }: StoredColumn): Field {
  return { name, type: name === TIME ? TIME_TYPE : arrowTypeOf(type) };
}

export function itemTypeOf(type: DimensionType): NumericType | 'STRING' {
  if (isArray(type)) return type.slice('ARRAY<'.length, -1) as NumericType | 'STRING';
  return type === 'MULTI_VALUE' ? 'STRING' : type;
}

/** The type that holds the values of both. Nothing holds a sketch and something else, so there `newer` stays. */
function widen(newer: StoredType, older: StoredType): StoredType {
  if (newer === older) return newer;
  if (!isDimensionType(newer)) return newer;
  if (!isDimensionType(older)) return older === JSON_TYPE ? older : newer;
  const [left, right] = [itemTypeOf(newer), itemTypeOf(older)];
  const item = left === 'STRING' || right === 'STRING' ? 'STRING' : left === 'LONG' && left === right ? left : 'DOUBLE';
  if (isArray(newer) || isArray(older)) return `ARRAY<${item}>`;
  return newer === 'MULTI_VALUE' || older === 'MULTI_VALUE' ? 'MULTI_VALUE' : item;
}

/** The columns of several segments, given newest first, as one table. */
export function mergeColumns(schemas: Iterable<readonly StoredColumn[]>): StoredColumn[] {
  const merged = new Map<string, StoredColumn>();
  for (const columns of schemas) {
    for (const column of columns) {
      const known = merged.get(column.name);
      if (!known || (known.onlyNulls && !column.onlyNulls)) merged.set(column.name, column);
      else if (known.type !== column.type && !column.onlyNulls) {
        merged.set(column.name, { name: column.name, type: widen(known.type, column.type) });
      }
    }
  }
  return [...merged.values()];
}
