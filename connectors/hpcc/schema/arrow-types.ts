import { BINARY, BOOL, type DataType, type Field, UTF8 } from '../../../src/columns/data-type.js';
import type { EclType, IntegerType, RecordType } from './ecl-type.js';

export function arrowFields({ fields }: RecordType, widenUnsigned: boolean): Field[] {
  return fields.map(({ name, type }) => ({ name, type: arrowType(type, widenUnsigned) }));
}

export function arrowType(type: EclType, widenUnsigned: boolean): DataType {
  switch (type.kind) {
    case 'boolean':
      return BOOL;
    case 'integer':
      return integerType(type, widenUnsigned);
    case 'real':
      return { kind: 'float', bits: type.bytes === 4 ? 32 : 64 };
    case 'decimal':
      return { kind: 'decimal', precision: type.precision, scale: type.scale };
    case 'data':
      return type.length === undefined ? BINARY : { kind: 'fixed-binary', bytes: type.length };
    case 'record':
      return { kind: 'struct', fields: arrowFields(type, widenUnsigned) };
    case 'set':
    case 'dataset':
      return { kind: 'list', item: arrowType(type.item, widenUnsigned) };
    default:
      return UTF8;
  }
}

function integerType({ bytes, signed }: IntegerType, widenUnsigned: boolean): DataType {
  const needed = 8 * bytes + Number(widenUnsigned && !signed);
  const bits = ([8, 16, 32, 64] as const).find((width) => width >= needed);
  return bits ? { kind: 'int', bits, signed: signed || widenUnsigned } : { kind: 'decimal', precision: 20, scale: 0 };
}
