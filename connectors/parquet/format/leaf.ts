import {
  BINARY,
  BOOL,
  type DataType,
  DATE,
  FLOAT32,
  FLOAT64,
  INT32,
  INT64,
  NULL,
  type TimeUnit,
  UTF8,
} from '../../../src/columns/data-type.js';
import { countIn, numberIn, type Struct, unionIn } from './thrift.js';

const PHYSICAL_TYPES = ['bool', 'int32', 'int64', 'int96', 'float', 'double', 'bytes', 'fixed'] as const;
export type Physical = (typeof PHYSICAL_TYPES)[number];

/** How one value is stored, and the type that it is served as. */
export interface Storage {
  readonly physical: Physical;
  /** Bytes per decoded value: 1 for bool, 0 for `bytes`. */
  readonly width: number;
  readonly type: DataType;
  /** Parquet has no seconds, so writers store them as milliseconds. */
  readonly secondsAsMillis?: boolean;
}

const WIDTHS = { bool: 1, int32: 4, int64: 8, int96: 12, float: 4, double: 8, bytes: 0 };
const UNITS: readonly (TimeUnit | undefined)[] = [undefined, 'ms', 'us', 'ns'];

/** `hint` is the writer's own type for the column. It only adds what Parquet's types cannot say. */
export function storageOf(element: Struct, hint: DataType | undefined, bySpark: boolean): Storage {
  const physical = PHYSICAL_TYPES[countIn(element[1], 'column type')];
  if (!physical) throw new Error('a column has an unknown physical type');
  const width = physical === 'fixed' ? countIn(element[2], 'value length') : WIDTHS[physical];
  if (physical === 'fixed' && width === 0) throw new Error('a column has values of no length');
  const annotated = logicalType(element) ?? convertedType(element);
  const type = annotated && fits(annotated, physical, width) ? annotated : plainType(physical, width, bySpark);
  if (annotated?.kind === 'decimal' && type !== annotated) throw new Error('a decimal column is not valid');
  return { physical, width, ...withHint(type, hint, physical) };
}

function withHint(type: DataType, hint: DataType | undefined, physical: Physical): Omit<Storage, 'physical' | 'width'> {
  if (hint?.kind === 'duration' && type.kind === 'int' && physical === 'int64') return { type: hint };
  // arrow-rs stores seconds as bare integers.
  if (hint && 'unit' in hint && hint.unit === 's' && type.kind === 'int') {
    return { type: physical === (hint.kind === 'time' ? 'int32' : 'int64') ? hint : type };
  }
  if (hint?.kind === 'timestamp' && physical === 'int96') return { type: hint };
  if (hint?.kind === 'time' && hint.unit === 's' && type.kind === 'time' && type.unit === 'ms') {
    return { type: hint, secondsAsMillis: true };
  }
  if (hint?.kind !== 'timestamp' || type.kind !== 'timestamp') return { type };
  const secondsAsMillis = hint.unit === 's' && type.unit === 'ms';
  return { type: { ...type, ...hint, unit: secondsAsMillis ? 's' : type.unit }, secondsAsMillis };
}

function plainType(physical: Physical, width: number, bySpark: boolean): DataType {
  if (physical === 'fixed') return { kind: 'fixed-binary', bytes: width };
  // Spark counts microseconds, over more years than 64 bits of nanoseconds hold.
  if (physical === 'int96') return { kind: 'timestamp', unit: bySpark ? 'us' : 'ns' };
  return { bool: BOOL, int32: INT32, int64: INT64, float: FLOAT32, double: FLOAT64, bytes: BINARY }[physical];
}

function logicalType(element: Struct): DataType | undefined {
  const [id, content] = unionIn(element[10]);
  const unit = UNITS[unionIn(content[2])[0]];
  if (id === 1 || id === 4 || id === 12) return UTF8;
  if (id === 5) return decimal(content[2], content[1]);
  if (id === 6) return DATE;
  if (id === 7) return unit && { kind: 'time', unit };
  if (id === 8) return unit && { kind: 'timestamp', unit, ...(content[1] === true && { zone: 'UTC' }) };
  if (id === 10) return integer(numberIn(content[1]), content[2] === true);
  if (id === 11) return NULL;
  return id === 15 ? FLOAT32 : undefined;
}

/** The older annotations. */
function convertedType(element: Struct): DataType | undefined {
  const id = numberIn(element[6]) ?? -1;
  if (id === 0 || id === 4 || id === 19) return UTF8;
  if (id === 5) return decimal(element[8], element[7]);
  if (id === 6) return DATE;
  if (id >= 7 && id <= 10) return { kind: id <= 8 ? 'time' : 'timestamp', unit: id % 2 ? 'ms' : 'us' };
  if (id >= 11 && id <= 18) return integer(8 << ((id - 11) % 4), id >= 15);
  return id === 21 ? { kind: 'interval' } : undefined;
}

function decimal(precision: Struct[number], scale: Struct[number]): DataType {
  return { kind: 'decimal', precision: countIn(precision, 'precision'), scale: numberIn(scale) ?? 0 };
}

function integer(bits: number | undefined, signed: boolean): DataType | undefined {
  return bits === 8 || bits === 16 || bits === 32 || bits === 64 ? { kind: 'int', bits, signed } : undefined;
}

function fits(type: DataType, physical: Physical, width: number): boolean {
  switch (type.kind) {
    case 'utf8':
      return physical === 'bytes';
    case 'decimal':
      return type.precision >= 1 && type.precision <= 76 && ['int32', 'int64', 'bytes', 'fixed'].includes(physical);
    case 'int':
      return physical === (type.bits === 64 ? 'int64' : 'int32');
    case 'date':
      return physical === 'int32';
    case 'time':
      return physical === (type.unit === 'ms' ? 'int32' : 'int64');
    case 'timestamp':
      return physical === 'int64';
    case 'float':
      return physical === 'fixed' && width === 2;
    case 'interval':
      return physical === 'fixed' && width === 12;
    default:
      return true;
  }
}
