import type { DataType, Field } from '../../../src/columns/data-type.js';
import { renderSelect, type Select } from '../../../src/remote-sql/select.js';
import type { SourceColumn } from '../schema/layout.js';
import { nameSql } from './text.js';

/** A block of the head's default size is too large a message if its rows are wide. */
const [USUAL_BLOCK_ROWS, LEAST_BLOCK_ROWS, MOST_BLOCK_VALUES] = [65_409, 4096, 2 ** 20];
export const UINT8: DataType = { kind: 'int', bits: 8, signed: false };

/** A column of a reply. Its name is for messages. */
export interface Output extends Field {
  readonly sql: string;
  /** SQL that holds if the value has text that is not UTF-8. */
  readonly isBadText?: string;
}

export interface HeadSelect
  extends Pick<Select, 'from' | 'groupBy' | 'orderBy' | 'limit'>, Partial<Pick<Select, 'where'>> {
  readonly outputs: readonly Output[];
}

export function outputOf({ name, type, cast, hasRawText }: SourceColumn): Output {
  const sql = nameSql(name);
  return { name, type, sql: cast(sql), isBadText: hasRawText ? `NOT isValidUTF8(toString(${sql}))` : undefined };
}

interface Rendered {
  readonly sql: string;
  /** Column N of the reply is named this and N. */
  readonly prefix: string;
}

/** Hydrolix's own options go in the URL, and ClickHouse's `settings` in the SQL. */
export function renderHeadSelect(select: HeadSelect, settings: readonly string[]): Rendered {
  const { outputs, where = { sql: true, exact: true }, orderBy = [] } = select;
  // An alias would take the place of a column of the same name, in the condition too.
  const text = [where.sql, ...[...outputs, ...orderBy].map(({ sql }) => sql)].join();
  let prefix = '_c';
  while (text.includes(`\`${prefix}`)) prefix += 'c';
  const columns = outputs.map(({ sql }, at) => `${sql} AS ${prefix}${at}`);
  const blockRows = Math.max(Math.floor(MOST_BLOCK_VALUES / outputs.length), LEAST_BLOCK_ROWS);
  const all = blockRows < USUAL_BLOCK_ROWS ? [...settings, `max_block_size = ${blockRows}`] : settings;
  return { sql: `${renderSelect({ ...select, columns, where })} SETTINGS ${all.join(', ')}`, prefix };
}
