import { converterOf } from '../../../src/columns/convert-value.js';
import { type DataType, type Field, sameType, typeName } from '../../../src/columns/data-type.js';
import { invalid, quoted, UnknownColumn } from '../../../src/common/errors.js';
import { didYouMean, firstRepeat, matchName } from '../../../src/common/names.js';
import type { Layout, PhoenixColumn } from '../schema/layout.js';
import { declaration, type PhoenixType } from '../schema/types.js';

/** Where one incoming column goes. */
export interface Target {
  readonly name: string;
  readonly sql: string;
  readonly type: PhoenixType;
  /** What the values are converted to before they are checked and sent. */
  readonly arrow: DataType;
  readonly isKey: boolean;
  readonly nullable: boolean;
}

export function targetsOf(layout: Layout, fields: readonly Field[]): Target[] {
  const table = `The table ${quoted(`${layout.name.schema}.${layout.name.table}`)}`;
  const columns = fields.map(({ name }) => columnNamed(layout, name, table));
  const twice = firstRepeat(columns.map(({ field }) => field.name));
  if (twice !== undefined) throw invalid(`The column ${quoted(twice)} is given twice`);
  const missing = layout.key.find((column) => !column.constant && !columns.includes(column));
  if (missing) throw invalid(`${table} needs its key column ${quoted(missing.field.name)} in every row`);
  return columns.map((column, at) => {
    const { field, sql, type, nullable } = column;
    const given = fields[at]!.type;
    const arrow = sentType(given, field.type, type);
    if (!converts(given, arrow)) {
      throw invalid(`The column ${quoted(field.name)} is ${declaration(type)}, and cannot take ${typeName(given)}`);
    }
    return { name: field.name, sql, type, arrow, nullable, isKey: layout.key.includes(column) };
  });
}

/** A column may also go by its name without the family, if no other has that. */
function columnNamed({ columns }: Layout, name: string, table: string): PhoenixColumn {
  const names = columns.map(({ field }) => field.name);
  const match = matchName(name, names, 'column');
  if (match !== undefined) return columns[names.indexOf(match)]!;
  const bare = columns.filter(({ bareName }) => bareName.toLowerCase() === name.toLowerCase());
  if (bare.length === 1) return bare[0]!;
  const choices = bare.map(({ field }) => quoted(field.name)).join(' or ');
  throw new UnknownColumn(
    `${table} has no column ${quoted(name)}${choices ? `: write ${choices}` : didYouMean(name, names)}`,
  );
}

/** Phoenix's TIMESTAMP and its undeclared DECIMAL hold more than the one Arrow type that they are read as. */
function sentType(given: DataType, served: DataType, type: PhoenixType): DataType {
  if (served.kind === 'list') {
    return { kind: 'list', item: sentType(given.kind === 'list' ? given.item : given, served.item, type) };
  }
  if (type.base === 'TIMESTAMP' && given.kind === 'timestamp' && given.unit !== 's') return given;
  if (served.kind === 'timestamp' || served.kind === 'date') return { kind: 'timestamp', unit: 'ms', zone: 'UTC' };
  if (type.base !== 'DECIMAL' || type.size !== undefined) return served;
  if (given.kind === 'int') return { kind: 'decimal', precision: 38, scale: 0 };
  return given.kind === 'decimal' && given.precision <= 38 ? given : served;
}

function converts(from: DataType, to: DataType): boolean {
  if (from.kind === 'list' && to.kind === 'list') return converts(from.item, to.item);
  return from.kind === 'null' || sameType(from, to) || converterOf(from, to, false) !== undefined;
}
