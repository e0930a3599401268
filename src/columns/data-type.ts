export type TimeUnit = 's' | 'ms' | 'us' | 'ns';

/**
 * The Arrow types that Jetway serves, as plain data. Dictionaries, large and view layouts, half floats, date64 and
 * fixed-size lists are turned into these where they enter.
 */
export type DataType =
  | { readonly kind: 'null' }
  | { readonly kind: 'bool' }
  | { readonly kind: 'int'; readonly bits: 8 | 16 | 32 | 64; readonly signed: boolean }
  | { readonly kind: 'float'; readonly bits: 32 | 64 }
  /** 128 bits wide up to precision 38, and 256 bits above. */
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'utf8' }
  | { readonly kind: 'binary' }
  | { readonly kind: 'fixed-binary'; readonly bytes: number }
  /** Days since 1970, in 32 bits. */
  | { readonly kind: 'date' }
  /** 32 bits wide for seconds and milliseconds, else 64. */
  | { readonly kind: 'time'; readonly unit: TimeUnit }
  | { readonly kind: 'timestamp'; readonly unit: TimeUnit; readonly zone?: string }
  | { readonly kind: 'duration'; readonly unit: TimeUnit }
  /** Months, days and nanoseconds. */
  | { readonly kind: 'interval' }
  | { readonly kind: 'list'; readonly item: DataType }
  | { readonly kind: 'struct'; readonly fields: readonly Field[] }
  | { readonly kind: 'map'; readonly key: DataType; readonly value: DataType };

/** Every field is served as nullable, so that no source can contradict a planned schema. */
export interface Field {
  readonly name: string;
  readonly type: DataType;
}

export const NULL: DataType = { kind: 'null' };
export const BOOL: DataType = { kind: 'bool' };
export const INT32: DataType = { kind: 'int', bits: 32, signed: true };
export const INT64: DataType = { kind: 'int', bits: 64, signed: true };
export const FLOAT32: DataType = { kind: 'float', bits: 32 };
export const FLOAT64: DataType = { kind: 'float', bits: 64 };
export const UTF8: DataType = { kind: 'utf8' };
export const BINARY: DataType = { kind: 'binary' };
export const DATE: DataType = { kind: 'date' };

export const TICKS_PER_SECOND: Readonly<Record<TimeUnit, bigint>> = {
  s: 1n,
  ms: 1_000n,
  us: 1_000_000n,
  ns: 1_000_000_000n,
};

/** Bytes per value, or 0 for a type without fixed-width values. */
export function byteWidth(type: DataType): number {
  switch (type.kind) {
    case 'int':
    case 'float':
      return type.bits / 8;
    case 'decimal':
      return type.precision > 38 ? 32 : 16;
    case 'fixed-binary':
      return type.bytes;
    case 'date':
      return 4;
    case 'time':
      return type.unit === 's' || type.unit === 'ms' ? 4 : 8;
    case 'timestamp':
    case 'duration':
      return 8;
    case 'interval':
      return 16;
    default:
      return 0;
  }
}

export function hasOffsets(type: DataType): boolean {
  return type.kind === 'utf8' || type.kind === 'binary' || type.kind === 'list' || type.kind === 'map';
}

/** The children of a nested type as Arrow lays them out: a map has one child, a struct of key and value. */
export function childFields(type: DataType): readonly Field[] {
  if (type.kind === 'struct') return type.fields;
  if (type.kind === 'list') return [{ name: 'item', type: type.item }];
  if (type.kind !== 'map') return [];
  const fields = [
    { name: 'key', type: type.key },
    { name: 'value', type: type.value },
  ];
  return [{ name: 'entries', type: { kind: 'struct', fields } }];
}

/** Rebuilds a type with `change` applied to each type that is not nested. */
export function mapLeafTypes(type: DataType, change: (leaf: DataType) => DataType): DataType {
  switch (type.kind) {
    case 'list':
      return { kind: 'list', item: mapLeafTypes(type.item, change) };
    case 'map':
      return { kind: 'map', key: mapLeafTypes(type.key, change), value: mapLeafTypes(type.value, change) };
    case 'struct':
      return { kind: 'struct', fields: type.fields.map((f) => ({ name: f.name, type: mapLeafTypes(f.type, change) })) };
    default:
      return change(type);
  }
}

export function containsType(type: DataType, test: (part: DataType) => boolean): boolean {
  return test(type) || childFields(type).some((child) => containsType(child.type, test));
}

/** A name for messages. Two types are the same exactly when their names are. */
export function typeName(type: DataType): string {
  switch (type.kind) {
    case 'int':
      return `${type.signed ? '' : 'u'}int${type.bits}`;
    case 'float':
      return `float${type.bits}`;
    case 'decimal':
      return `decimal(${type.precision}, ${type.scale})`;
    case 'fixed-binary':
      return `binary(${type.bytes})`;
    case 'time':
    case 'duration':
      return `${type.kind}[${type.unit}]`;
    case 'timestamp':
      return `timestamp[${type.unit}${type.zone === undefined ? '' : `, ${type.zone}`}]`;
    case 'list':
      return `list<${typeName(type.item)}>`;
    case 'map':
      return `map<${typeName(type.key)}, ${typeName(type.value)}>`;
    case 'struct':
      return `struct<${type.fields.map((field) => `${JSON.stringify(field.name)}: ${typeName(field.type)}`).join(', ')}>`;
    default:
      return type.kind;
  }
}

export function sameType(left: DataType, right: DataType): boolean {
  return left === right || typeName(left) === typeName(right);
}
