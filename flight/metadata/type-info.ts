import { BOOL, type DataType, INT32, UTF8 } from '../../src/columns/data-type.js';
import type { Value } from '../../src/columns/values.js';
import { type MetadataResult, nullable, required, resultOf } from './result.js';

interface SqlType {
  /** As in java.sql.Types and ODBC. */
  readonly code: number;
  readonly size?: number;
  readonly radix?: number;
  readonly unsigned?: boolean;
  readonly quote?: readonly [string, string];
}

const integer = (code: number, size: number, unsigned = false): SqlType => ({ code, size, radix: 10, unsigned });

/** The types that a column can be declared with. */
const TYPES: Readonly<Record<string, SqlType>> = {
  BOOLEAN: { code: -7, size: 1 },
  TINYINT: integer(-6, 3),
  SMALLINT: integer(5, 5),
  INTEGER: integer(4, 10),
  BIGINT: integer(-5, 19),
  UTINYINT: integer(-6, 3, true),
  USMALLINT: integer(5, 5, true),
  UINTEGER: integer(4, 10, true),
  UBIGINT: integer(-5, 20, true),
  DECIMAL: integer(3, 38),
  FLOAT: { code: 7, size: 24, radix: 2, unsigned: false },
  DOUBLE: { code: 8, size: 53, radix: 2, unsigned: false },
  VARCHAR: { code: 12, quote: ["'", "'"] },
  BLOB: { code: -3, quote: ["'", "'::BLOB"] },
  DATE: { code: 91, size: 10, quote: ["DATE '", "'"] },
  TIME: { code: 92, size: 15, quote: ["TIME '", "'"] },
  TIMESTAMP: { code: 93, size: 26, quote: ["TIMESTAMP '", "'"] },
  TIMESTAMPTZ: { code: 93, size: 32, quote: ["TIMESTAMPTZ '", "'"] },
  INTERVAL: { code: 10, quote: ["INTERVAL '", "'"] },
};

const INTEGER_NAMES = { 8: 'TINYINT', 16: 'SMALLINT', 32: 'INTEGER', 64: 'BIGINT' };

export function sqlTypeName(type: DataType): string {
  switch (type.kind) {
    case 'bool':
      return 'BOOLEAN';
    case 'int':
      return (type.signed ? '' : 'U') + INTEGER_NAMES[type.bits];
    case 'float':
      return type.bits === 32 ? 'FLOAT' : 'DOUBLE';
    case 'utf8':
      return 'VARCHAR';
    case 'binary':
    case 'fixed-binary':
      return 'BLOB';
    case 'timestamp':
      return type.zone === undefined ? 'TIMESTAMP' : 'TIMESTAMPTZ';
    case 'duration':
      return 'INTERVAL';
    default:
      return type.kind.toUpperCase();
  }
}

const FIELDS = [
  required('type_name', UTF8),
  required('data_type', INT32),
  nullable('column_size', INT32),
  nullable('literal_prefix', UTF8),
  nullable('literal_suffix', UTF8),
  { ...nullable('create_params', { kind: 'list', item: UTF8 }), children: [required('item', UTF8)] },
  required('nullable', INT32),
  required('case_sensitive', BOOL),
  required('searchable', INT32),
  nullable('unsigned_attribute', BOOL),
  required('fixed_prec_scale', BOOL),
  nullable('auto_increment', BOOL),
  nullable('local_type_name', UTF8),
  nullable('minimum_scale', INT32),
  nullable('maximum_scale', INT32),
  required('sql_data_type', INT32),
  nullable('datetime_subcode', INT32),
  nullable('num_prec_radix', INT32),
  nullable('interval_precision', INT32),
];

const [NULLABLE, SEARCHABLE_WITHOUT_LIKE, SEARCHABLE, DATETIME] = [1, 2, 3, 9];

function rowOf([name, { code, size, radix, unsigned, quote }]: [string, SqlType]): Value[] {
  const [isText, isDatetime] = [name === 'VARCHAR', code > 90];
  const cells: Record<string, number | Value | undefined> = {
    type_name: name,
    data_type: code,
    column_size: size,
    literal_prefix: quote?.[0],
    literal_suffix: quote?.[1],
    nullable: NULLABLE,
    case_sensitive: isText,
    searchable: isText ? SEARCHABLE : SEARCHABLE_WITHOUT_LIKE,
    unsigned_attribute: unsigned,
    fixed_prec_scale: false,
    auto_increment: radix === undefined ? undefined : false,
    sql_data_type: isDatetime ? DATETIME : code,
    datetime_subcode: isDatetime ? code - 90 : undefined,
    num_prec_radix: radix,
    ...(name === 'DECIMAL' && { create_params: ['precision', 'scale'], minimum_scale: 0, maximum_scale: size }),
  };
  return FIELDS.map((field) => cells[field.name] ?? null).map((cell) =>
    typeof cell === 'number' ? BigInt(cell) : cell,
  );
}

export function typeInfo(code: number | undefined): MetadataResult {
  return resultOf(FIELDS, () =>
    Object.entries(TYPES)
      .filter(([, type]) => (code ?? type.code) === type.code)
      .sort(([leftName, left], [rightName, right]) => left.code - right.code || (leftName < rightName ? -1 : 1))
      .map(rowOf),
  );
}
