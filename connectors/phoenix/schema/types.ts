import { BINARY, BOOL, DATE, type DataType, FLOAT32, FLOAT64, UTF8 } from '../../../src/columns/data-type.js';
import type { TypeOptions } from '../options.js';

/** By Phoenix's type id, each type and its unsigned twin. */
const TYPE_IDS = {
  BOOLEAN: [16],
  TINYINT: [-6, 11],
  SMALLINT: [5, 13],
  INTEGER: [4, 9],
  BIGINT: [-5, 10],
  FLOAT: [6, 14],
  DOUBLE: [8, 15],
  DECIMAL: [3],
  VARCHAR: [12],
  CHAR: [1],
  BINARY: [-2],
  VARBINARY: [-3],
  DATE: [91, 19],
  TIME: [92, 18],
  TIMESTAMP: [93, 20],
} as const;
const ARRAY_ID_OFFSET = 3000;
const UNSIGNED_NAMES: Readonly<Record<string, string>> = { INT: 'INTEGER', LONG: 'BIGINT' };

export type BaseType = keyof typeof TYPE_IDS;

export interface PhoenixType {
  readonly base: BaseType;
  readonly unsigned: boolean;
  readonly array: boolean;
  /** The declared length or precision. */
  readonly size?: number;
  readonly scale?: number;
}

export const INTEGER_BITS = { TINYINT: 8, SMALLINT: 16, INTEGER: 32, BIGINT: 64 } as const;

export const scalar = (base: BaseType): PhoenixType => ({ base, unsigned: false, array: false });

export const isTemporal = ({ base }: PhoenixType): boolean =>
  base === 'DATE' || base === 'TIME' || base === 'TIMESTAMP';

export const variesInWidth = ({ base }: PhoenixType): boolean => base.startsWith('VAR') || base === 'DECIMAL';

/** Undefined for the types that the query server cannot send, such as JSON. */
export function typeOfId(id: number, size?: number, scale?: number): PhoenixType | undefined {
  for (const [base, ids] of Object.entries(TYPE_IDS) as [BaseType, readonly number[]][]) {
    const at = ids.findIndex((known) => known === id || known + ARRAY_ID_OFFSET === id);
    if (at >= 0) return { base, unsigned: at === 1, array: ids[at] !== id, size: size || undefined, scale };
  }
  return undefined;
}

export function typeOfName(name: string, size?: number, scale?: number): PhoenixType | undefined {
  const [, unsigned, word = '', array] = /^(UNSIGNED_)?(\w+)( ARRAY)?$/.exec(name) ?? [];
  const base = UNSIGNED_NAMES[word] ?? word;
  if (!Object.hasOwn(TYPE_IDS, base)) return undefined;
  return { base: base as BaseType, unsigned: !!unsigned, array: !!array, size: size || undefined, scale };
}

/** As DDL spells it. */
export function declaration({ base, unsigned, array, size, scale }: PhoenixType): string {
  const short = Object.keys(UNSIGNED_NAMES).find((name) => UNSIGNED_NAMES[name] === base) ?? base;
  const sized = size !== undefined && /CHAR|^BINARY|DECIMAL/.test(base);
  const parameters = sized ? `(${size}${base === 'DECIMAL' ? `, ${scale ?? 0}` : ''})` : '';
  return `${unsigned ? `UNSIGNED_${short}` : base}${parameters}${array ? ' ARRAY' : ''}`;
}

export function arrowType(type: PhoenixType, options: TypeOptions): DataType {
  const { base, size, scale = 0 } = type;
  if (type.array) return { kind: 'list', item: arrowType({ ...type, array: false }, options) };
  switch (base) {
    case 'BOOLEAN':
      return BOOL;
    case 'FLOAT':
      return FLOAT32;
    case 'DOUBLE':
      return FLOAT64;
    case 'DECIMAL':
      return { kind: 'decimal', precision: size ?? 38, scale: size === undefined ? options.decimalScale : scale };
    case 'VARCHAR':
    case 'CHAR':
      return UTF8;
    case 'BINARY':
    case 'VARBINARY':
      return base === 'BINARY' && size !== undefined ? { kind: 'fixed-binary', bytes: size } : BINARY;
    case 'DATE':
    case 'TIME':
      // Both hold a whole instant.
      return base === 'DATE' && !options.dateAsTimestamp ? DATE : { kind: 'timestamp', unit: 'ms', zone: 'UTC' };
    case 'TIMESTAMP':
      return { kind: 'timestamp', unit: options.timestampUnit, zone: 'UTC' };
    default:
      // An unsigned type only goes up to the signed maximum.
      return { kind: 'int', bits: INTEGER_BITS[base], signed: true };
  }
}

const INTEGERS: Readonly<Record<number, BaseType>> = { 8: 'TINYINT', 16: 'SMALLINT', 32: 'INTEGER', 64: 'BIGINT' };
const PLAIN_TYPES: Partial<Record<DataType['kind'], BaseType>> = {
  bool: 'BOOLEAN',
  utf8: 'VARCHAR',
  binary: 'VARBINARY',
  date: 'DATE',
  timestamp: 'TIMESTAMP',
};

/** The Phoenix type that holds every value of an Arrow type. */
export function storedType(type: DataType): PhoenixType | undefined {
  const of = (base: BaseType | undefined, size?: number, scale?: number): PhoenixType | undefined =>
    base && { base, unsigned: false, array: false, size, scale };
  switch (type.kind) {
    case 'int':
      return of(INTEGERS[type.signed ? type.bits : 2 * type.bits]) ?? of('DECIMAL', 20, 0);
    case 'float':
      return of(type.bits === 32 ? 'FLOAT' : 'DOUBLE');
    case 'decimal': {
      const fits = type.precision <= 38 && type.scale >= 0 && type.scale <= type.precision;
      return fits ? of('DECIMAL', type.precision, type.scale) : undefined;
    }
    case 'fixed-binary':
      return type.bytes > 0 ? of('BINARY', type.bytes) : undefined;
    case 'list': {
      const item = storedType(type.item);
      return item && !item.array && item.base !== 'VARBINARY' ? { ...item, array: true } : undefined;
    }
    default:
      return of(PLAIN_TYPES[type.kind]);
  }
}
