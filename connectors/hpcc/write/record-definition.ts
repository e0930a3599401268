import { type DataType, type Field, typeName } from '../../../src/columns/data-type.js';
import { invalid, quoted } from '../../../src/common/errors.js';
import { type EclType, memberPath, type RecordType } from '../schema/ecl-type.js';

const MOST_DIGITS = 32;
const MOST_NAME_LENGTH = 255;
const MOST_NESTING = 10;

/** The record that holds these columns, or an error that says which cannot be held. */
export function recordFor(fields: readonly Field[], convertDates: boolean, path = '', depth = 0): RecordType {
  if (fields.length === 0) throw invalid(`The column ${quoted(path)} is a struct without members`);
  if (depth > MOST_NESTING) throw invalid(`The column ${quoted(path)} nests deeper than ${MOST_NESTING} records`);
  const seen = new Set<string>();
  const members = fields.map(({ name, type }) => {
    const column = memberPath(path, name);
    // The name goes into ECL source that the server compiles.
    if (!/^[A-Za-z_]\w*$/.test(name) || name.length > MOST_NAME_LENGTH || /^__internal_fpos__$/i.test(name)) {
      const rule = `up to ${MOST_NAME_LENGTH} ASCII letters, digits and "_", and no digit first`;
      throw invalid(`HPCC cannot name a column ${quoted(column)}: ECL takes ${rule}`);
    }
    if (seen.has(name.toLowerCase())) throw invalid(`ECL ignores case, so the column ${quoted(column)} is there twice`);
    seen.add(name.toLowerCase());
    return { name: name.toLowerCase(), type: typeFor(type, convertDates, column, depth) };
  });
  return { kind: 'record', fields: members };
}

function typeFor(type: DataType, convertDates: boolean, column: string, depth: number): EclType {
  const refuse = (advice: string): Error =>
    invalid(`ECL has no type for the column ${quoted(column)}, which holds ${typeName(type)}. ${advice}`);
  switch (type.kind) {
    case 'bool':
      return { kind: 'boolean' };
    case 'int':
      return { kind: 'integer', bytes: type.bits / 8, signed: type.signed };
    case 'float':
      return { kind: 'real', bytes: type.bits === 32 ? 4 : 8 };
    case 'decimal': {
      const { precision, scale } = type;
      if (scale < 0 || scale > Math.min(precision, MOST_DIGITS) || precision - scale > MOST_DIGITS) {
        throw refuse(`Cast it to at most ${MOST_DIGITS} digits on each side of the point`);
      }
      return { kind: 'decimal', precision, scale, signed: true };
    }
    case 'utf8':
      return { kind: 'utf8', prefix: 4 };
    case 'binary':
      return { kind: 'data', prefix: 4 };
    case 'fixed-binary':
      if (type.bytes === 0) throw refuse('Cast it to binary');
      return { kind: 'data', length: type.bytes, prefix: 0 };
    case 'date':
    case 'timestamp':
      if (!convertDates) throw refuse("Cast it, or set hpcc.convert_dates=true to store it as ECL's Std.Date does");
      return { kind: 'integer', bytes: type.kind === 'date' ? 4 : 8, signed: type.kind !== 'date' };
    case 'struct':
      return recordFor(type.fields, convertDates, column, depth + 1);
    case 'list':
      if (type.item.kind === 'list') throw refuse('Wrap the inner list in a struct');
      return {
        kind: type.item.kind === 'struct' ? 'dataset' : 'set',
        item: typeFor(type.item, convertDates, column, depth),
      };
    default:
      throw refuse('Cast it to another type');
  }
}

/**
 * ECL source for a record from `recordFor`. HPCC keeps the text, so the write's id in it tells this file from another of
 * the same size that was written in the same second.
 */
export function eclOf(root: RecordType, writeId: string): string {
  const children: string[] = [];
  const declare = ({ fields }: RecordType): string =>
    `RECORD\n${fields.map(({ name, type }) => `  ${spell(type)} ${name};\n`).join('')}END;\n`;
  const nameChild = (record: RecordType): string => {
    const source = declare(record);
    const name = `jetway_record_${children.length + 1}`;
    children.push(`${name} := ${source}\n`);
    return name;
  };
  const spell = (type: EclType): string => {
    switch (type.kind) {
      case 'integer':
        return `${type.signed ? 'INTEGER' : 'UNSIGNED'}${type.bytes}`;
      case 'real':
        return `REAL${type.bytes}`;
      case 'decimal':
        return `DECIMAL${type.precision}${type.scale > 0 ? `_${type.scale}` : ''}`;
      case 'data':
        return `DATA${type.length ?? ''}`;
      case 'record':
        return nameChild(type);
      case 'set':
        return `SET OF ${spell(type.item)}`;
      case 'dataset':
        return `DATASET(${spell(type.item)})`;
      default:
        return type.kind.toUpperCase();
    }
  };
  const source = declare(root);
  return `${children.join('')}${source}/* Jetway ${writeId} */\n`;
}

/** Two types have the same shape exactly when the same bytes mean the same in both. */
export function shapeOf(type: EclType): string {
  if (type.kind === 'record') return `{${type.fields.map((f) => `${f.name.toLowerCase()} ${shapeOf(f.type)}`).join()}}`;
  if ('item' in type) return `${type.kind}<${shapeOf(type.item)}>`;
  return JSON.stringify(type, ['kind', 'bytes', 'signed', 'precision', 'scale', 'length', 'prefix']);
}
