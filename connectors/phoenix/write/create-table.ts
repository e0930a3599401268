import { type Field, typeName } from '../../../src/columns/data-type.js';
import { invalid, quoted } from '../../../src/common/errors.js';
import { matchName } from '../../../src/common/names.js';
import type { TableName } from '../../../src/contract/connector.js';
import type { PhoenixOptions } from '../options.js';
import type { Layout, PhoenixColumn } from '../schema/layout.js';
import { identifier, qualifiedName } from '../schema/names.js';
import { arrowType, declaration, storedType } from '../schema/types.js';

/** The layout that a new table will have, and the statement that creates it. Names are kept as they are spelled. */
export function designTable(
  name: TableName,
  fields: readonly Field[],
  options: PhoenixOptions,
): { layout: Layout; sql: string } {
  if (!/^\w[\w-]{0,199}$/.test(name.table)) {
    throw invalid(`HBase cannot name a table ${quoted(name.table)}: use up to 200 of A-Z, a-z, 0-9, _ and -`);
  }
  const parts = keyParts(fields, options.primaryKey);
  const columns = fields.map((field): PhoenixColumn => {
    const type = storedType(field.type);
    if (!type)
      throw invalid(`Phoenix has no type for the column ${quoted(field.name)}, which holds ${typeName(field.type)}`);
    const [sql, nullable] = [identifier(field.name), !parts.has(field.name)];
    return { field: { name: field.name, type: arrowType(type, options) }, type, sql, bareName: field.name, nullable };
  });
  const key = [...parts.keys()].map((part) => columns.find(({ bareName }) => bareName === part)!);
  // Phoenix wants the key's columns declared in the key's order.
  const unplaced = [...key];
  const definitions = columns
    .map((column) => (column.nullable ? column : unplaced.shift()!))
    .map(({ sql, type, nullable }) => `${sql} ${declaration(type)}${nullable ? '' : ' NOT NULL'}`);
  const constraint = key.map(({ sql, bareName }) => `${sql} ${parts.get(bareName)!}`);
  const table = qualifiedName(name);
  return {
    layout: { name, sql: table, isView: false, saltBuckets: 0, columns, key },
    sql: `CREATE TABLE IF NOT EXISTS ${table} (${definitions.join(', ')} CONSTRAINT PK PRIMARY KEY (${constraint.join(', ')}))`,
  };
}

/** The key's columns in order, each with ASC or DESC. */
function keyParts(fields: readonly Field[], option: string | undefined): Map<string, string> {
  if (option === undefined) {
    throw invalid('A new Phoenix table needs a key: name its columns, with commas, in the option phoenix.primary_key');
  }
  const names = fields.map(({ name }) => name);
  const parts = new Map<string, string>();
  for (const item of option.split(',').map((text) => text.trim())) {
    const direction = names.includes(item) ? undefined : /\s(ASC|DESC)$/i.exec(item)?.[1];
    const wanted = item.slice(0, item.length - (direction?.length ?? 0)).trim();
    const name = matchName(wanted.replace(/^"(.*)"$/, '$1'), names, 'column');
    if (name === undefined)
      throw invalid(`phoenix.primary_key names the column ${quoted(wanted)}, which the rows lack`);
    if (parts.has(name)) throw invalid(`phoenix.primary_key names the column ${quoted(name)} twice`);
    parts.set(name, direction?.toUpperCase() ?? 'ASC');
  }
  return parts;
}
