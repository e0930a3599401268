import { BINARY, BOOL, type DataType, INT32 } from '../columns/data-type.js';
import { distinctNames, quoteName } from './quote.js';

/**
 * The type in which DuckDB sees a column. It has no nanoseconds with a zone: such a column either counts microseconds,
 * or, with `keepNanoseconds`, passes as a plain UTC timestamp.
 */
export function engineType(type: DataType, keepNanoseconds = false): DataType {
  switch (type.kind) {
    case 'null':
      return INT32;
    case 'fixed-binary':
      return BINARY;
    case 'decimal': {
      const scale = Math.min(Math.max(type.scale, 0), 38);
      return {
        kind: 'decimal',
        precision: Math.min(Math.max(type.precision - Math.min(type.scale, 0), scale), 38),
        scale,
      };
    }
    case 'time':
      return type.unit === 'ns' ? type : { kind: 'time', unit: 'us' };
    case 'timestamp':
      if (type.unit === 'ns' && (keepNanoseconds || !type.zone)) return { kind: 'timestamp', unit: 'ns' };
      return type.zone ? { kind: 'timestamp', unit: 'us', zone: 'UTC' } : { kind: 'timestamp', unit: 'us' };
    case 'duration':
      return { kind: 'interval' };
    case 'list':
      return { kind: 'list', item: engineType(type.item, keepNanoseconds) };
    case 'map':
      return {
        kind: 'map',
        key: engineType(type.key, keepNanoseconds),
        value: engineType(type.value, keepNanoseconds),
      };
    case 'struct': {
      const names = distinctNames(type.fields.map((field) => field.name));
      const fields = type.fields.map((field, at) => ({
        name: names[at]!,
        type: engineType(field.type, keepNanoseconds),
      }));
      return fields.length > 0 ? { kind: 'struct', fields } : BOOL;
    }
    default:
      return type;
  }
}

const INTEGERS = { 8: 'TINYINT', 16: 'SMALLINT', 32: 'INTEGER', 64: 'BIGINT' };
const TIMESTAMPS = { s: 'TIMESTAMP_S', ms: 'TIMESTAMP_MS', us: 'TIMESTAMP', ns: 'TIMESTAMP_NS' };

/** DuckDB's name for a type that `engineType` or DuckDB itself gave. */
export function sqlType(type: DataType): string {
  switch (type.kind) {
    case 'bool':
      return 'BOOLEAN';
    case 'int':
      return (type.signed ? '' : 'U') + INTEGERS[type.bits];
    case 'float':
      return type.bits === 32 ? 'FLOAT' : 'DOUBLE';
    case 'decimal':
      return `DECIMAL(${type.precision},${type.scale})`;
    case 'utf8':
      return 'VARCHAR';
    case 'binary':
      return 'BLOB';
    case 'date':
      return 'DATE';
    case 'time':
      return type.unit === 'ns' ? 'TIME_NS' : 'TIME';
    case 'timestamp':
      return type.zone ? 'TIMESTAMP WITH TIME ZONE' : TIMESTAMPS[type.unit];
    case 'interval':
      return 'INTERVAL';
    case 'list':
      return `${sqlType(type.item)}[]`;
    case 'map':
      return `MAP(${sqlType(type.key)}, ${sqlType(type.value)})`;
    case 'struct':
      return `STRUCT(${type.fields.map((field) => `${quoteName(field.name)} ${sqlType(field.type)}`).join(', ')})`;
    default:
      return sqlType(engineType(type));
  }
}
