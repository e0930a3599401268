import {
  BINARY,
  type DataType,
  type Field,
  FLOAT32,
  FLOAT64,
  sameType,
  TICKS_PER_SECOND,
} from '../../../src/columns/data-type.js';

type Integer = Extract<DataType, { kind: 'int' }>;
const MAX_PRECISION = 76;

/** A type for the values of both, if they are of a kind. Reading still fails for a value that it cannot hold. */
export function widerType(left: DataType, right: DataType): DataType | undefined {
  if (sameType(left, right) || right.kind === 'null') return left;
  if (left.kind === 'null') return right;
  if (left.kind === 'list' && right.kind === 'list') {
    const item = widerType(left.item, right.item);
    return item && { kind: 'list', item };
  }
  if (left.kind === 'map' && right.kind === 'map') {
    const [key, value] = [widerType(left.key, right.key), widerType(left.value, right.value)];
    return key && value && { kind: 'map', key, value };
  }
  if (left.kind === 'struct' && right.kind === 'struct') return widerStruct(left.fields, right.fields);
  if ('unit' in left && 'unit' in right && left.kind === right.kind) {
    const unit = TICKS_PER_SECOND[left.unit] > TICKS_PER_SECOND[right.unit] ? left.unit : right.unit;
    if (left.kind !== 'timestamp' || right.kind !== 'timestamp' || left.zone === right.zone) return { ...left, unit };
    return left.zone && right.zone ? { kind: 'timestamp', unit, zone: 'UTC' } : undefined;
  }
  if ([left, right].every(({ kind }) => kind === 'utf8' || kind === 'binary' || kind === 'fixed-binary')) return BINARY;
  return widerNumber(left, right) ?? widerNumber(right, left);
}

function widerStruct(left: readonly Field[], right: readonly Field[]): DataType | undefined {
  const members = new Map(left.map(({ name, type }) => [name, type]));
  for (const { name, type } of right) {
    const wider = widerType(members.get(name) ?? type, type);
    if (!wider) return undefined;
    members.set(name, wider);
  }
  return { kind: 'struct', fields: [...members].map(([name, type]) => ({ name, type })) };
}

function widerNumber(left: DataType, right: DataType): DataType | undefined {
  if (left.kind === 'float' && right.kind === 'float') return FLOAT64;
  if (left.kind === 'float' && right.kind === 'int') return left.bits === 32 && right.bits <= 16 ? FLOAT32 : FLOAT64;
  if (left.kind === 'int' && right.kind === 'int') {
    const signed = left.signed || right.signed;
    const bits = Math.max(...[left, right].map((type) => (type.signed === signed ? type.bits : 2 * type.bits)));
    return bits > 64
      ? { kind: 'decimal', precision: 20, scale: 0 }
      : { kind: 'int', bits: bits as Integer['bits'], signed };
  }
  if (left.kind !== 'decimal' || (right.kind !== 'decimal' && right.kind !== 'int')) return undefined;
  const other = right.kind === 'int' ? { precision: String(2n ** BigInt(right.bits)).length, scale: 0 } : right;
  const scale = Math.max(left.scale, other.scale);
  const precision = Math.max(left.precision - left.scale, other.precision - other.scale) + scale;
  return precision <= MAX_PRECISION ? { kind: 'decimal', precision, scale } : undefined;
}
