import type { DataType, Field } from '../columns/data-type.js';
import { quoteName } from '../sql/quote.js';

/** A query over views that stand for the scans. Plain data, so it fits in a ticket. */
export interface EngineQuery {
  readonly sql: string;
  /** Statements that run first: macros that fix the time and the current names. */
  readonly prelude: string;
  readonly views: readonly View[];
  /** The result as DuckDB gives it. */
  readonly types: readonly DataType[];
}

export interface View {
  readonly name: string;
  /** All of the table's columns, with the names and types that DuckDB sees. */
  readonly columns: readonly Field[];
}

/** The statements that make the query's names resolve, given what each view reads. Its columns are `c1`, `c2`, ... */
export function setUpSql(query: Pick<EngineQuery, 'prelude' | 'views'>, sourceOf: (input: number) => string): string {
  const views = query.views.map(({ name, columns }, input) => {
    const list = columns.map((column, index) => `c${index + 1} AS ${quoteName(column.name)}`).join(', ');
    return `CREATE TEMP VIEW ${quoteName(name)} AS SELECT ${list} FROM ${sourceOf(input)};`;
  });
  return query.prelude + views.join('');
}
