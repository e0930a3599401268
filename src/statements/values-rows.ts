import type { Batch, Column } from '../columns/column.js';
import { concatColumns } from '../columns/concat.js';
import { convertColumn } from '../columns/convert.js';
import { type DataType, type Field, mapLeafTypes, NULL, UTF8 } from '../columns/data-type.js';
import { columnOf } from '../columns/values.js';
import { invalid, quoted, unsupported } from '../common/errors.js';
import type { TypedValue } from '../sql/literal.js';
import { parameterIndex } from '../sql/parameters.js';
import { engineType, sqlType } from '../sql/sql-type.js';
import type { Tokens, ValuesList } from '../sql/statement.js';
import { isKeyword, render, textOf, tokenize } from '../sql/tokens.js';
import { parameterRows, type Rows } from './rows.js';

const EXPRESSIONS_PER_QUERY = 1000;
const ROUNDED_KINDS = ['int', 'float', 'decimal', 'date', 'time', 'timestamp'];
/** DuckDB takes a longer number for a double. */
const MOST_EXACT_DIGITS = 38;

/** Runs a query that gives one row. */
export type Evaluate = (query: Tokens, parameters: readonly TypedValue[]) => Promise<Batch>;

export function checkRowWidths(rows: ValuesList, fields: readonly Field[]): void {
  const odd = rows.findIndex((row) => row.length !== fields.length);
  if (odd >= 0) throw invalid(`Row ${odd + 1} of VALUES has ${rows[odd]!.length} values for ${fields.length} columns`);
}

/** For a source with defaults of its own, which only a column that is left out gets. Elsewhere DEFAULT is null. */
export function withoutDefaults(
  rows: ValuesList,
  fields: readonly Field[],
): { rows: ValuesList; fields: readonly Field[] } {
  const isDefault = (cell: Tokens): boolean => cell.length === 1 && isKeyword(cell[0], 'DEFAULT');
  const given = fields.map(({ name }, at) => {
    const defaults = rows.filter((row) => isDefault(row[at]!)).length;
    if (defaults === 0 || defaults === rows.length) return defaults === 0;
    throw unsupported(`Only some rows give ${quoted(name)} as DEFAULT: insert those by themselves, or write NULL`);
  });
  if (!given.includes(true)) throw unsupported('A row of nothing but DEFAULT needs native_execute');
  const isGiven = (_: unknown, at: number): boolean => given[at]!;
  return { rows: rows.map((row) => row.filter(isGiven)), fields: fields.filter(isGiven) };
}

/** The position of the parameter that is all of a cell. */
export function loneParameter(cell: Tokens): number | undefined {
  return cell.length === 1 && cell[0]!.kind === 'parameter' ? parameterIndex(cell[0]!) : undefined;
}

/**
 * The rows of INSERT's VALUES, for each row of parameters. Every cell goes to its column's type by itself: DuckDB would
 * first give a column's cells one common type, and round on the way.
 */
export async function* valuesRows(
  rows: ValuesList,
  fields: readonly Field[],
  parameters: Rows,
  evaluate: Evaluate,
): AsyncGenerator<Batch> {
  const fit = (column: Column, at: number): Column => convertColumn(column, fields[at]!.type, fields[at]!.name, true);
  const plan = rows.map((row) =>
    row.map((cell, at) => loneParameter(cell) ?? literalOf(cell, fields[at]!.type) ?? cell),
  );
  if (plan.length === 1 && plan[0]!.every((cell) => typeof cell === 'number')) {
    const picks = plan[0];
    for await (const { length, columns } of parameters.batches)
      yield { length, columns: picks.map((pick, at) => fit(columns[pick]!, at)) };
    return;
  }
  const expressions = plan.flatMap((row) =>
    row.flatMap((cell, at) => (isTokens(cell) ? expressionOf(cell, fields[at]!.type) : [])),
  );
  for await (const values of parameterRows(parameters)) {
    const computed: Column[] = [];
    for (let start = 0; start < expressions.length; start += EXPRESSIONS_PER_QUERY) {
      const list = expressions.slice(start, start + EXPRESSIONS_PER_QUERY);
      const { length, columns } = await evaluate(tokenize(`SELECT ${list.join(', ')}`), values);
      if (length !== 1 || columns.length !== list.length)
        throw invalid('Each item of VALUES must give exactly one value');
      computed.push(...columns);
    }
    let next = 0;
    const cells = plan.map((row) =>
      row.map((cell, at) => {
        if (isTokens(cell)) return fit(computed[next++]!, at);
        const { type, value } = typeof cell === 'number' ? values[cell]! : cell;
        return fit(columnOf(type, [value]), at);
      }),
    );
    yield { length: rows.length, columns: fields.map((_, at) => concatColumns(cells.map((row) => row[at]!))) };
  }
}

function isTokens(cell: number | TypedValue | Tokens): cell is Tokens {
  return Array.isArray(cell);
}

/** Types whose text has a syntax of DuckDB's own. */
function needsDuckDbText({ kind }: DataType): boolean {
  return ['binary', 'fixed-binary', 'interval', 'duration', 'list', 'struct', 'map'].includes(kind);
}

function expressionOf(cell: Tokens, type: DataType): string {
  const isText = cell.length === 1 && cell[0]!.kind === 'string' && needsDuckDbText(type);
  if (!isText) return `(${render(cell)})`;
  // DuckDB only takes a list, struct or map apart, since it would round the numbers and times in it.
  const parts = mapLeafTypes(type, (leaf) => (ROUNDED_KINDS.includes(leaf.kind) ? UTF8 : leaf));
  return `CAST(${render(cell)} AS ${sqlType(engineType(parts))})`;
}

function literalOf(cell: Tokens, type: DataType): TypedValue | undefined {
  const last = cell.at(-1)!;
  if (last.kind === 'number' && (cell.length === 1 || (cell.length === 2 && cell[0]!.text === '-'))) {
    const text = cell.map((token) => token.text.replaceAll('_', '')).join('');
    if (type.kind === 'utf8' && text.replace(/\D/g, '').length > MOST_EXACT_DIGITS) return { type, value: text };
    if (!['int', 'float', 'decimal'].includes(type.kind)) return undefined;
    // A whole number that a float would round is left to DuckDB's exact integers, to be refused.
    if (type.kind === 'float' && /^-?\d{8,}$/.test(text)) return undefined;
    return { type: UTF8, value: text };
  }
  if (cell.length > 1) return finerThanMicroseconds(cell);
  if (isKeyword(last, 'NULL', 'DEFAULT')) return { type: NULL, value: null };
  if (isKeyword(last, 'TRUE', 'FALSE') && type.kind === 'bool') return { type: UTF8, value: last.text };
  const text = last.kind === 'string' && !needsDuckDbText(type) ? textOf(last) : undefined;
  return text === undefined ? undefined : { type: UTF8, value: text };
}

/** DuckDB would cut the further digits off a literal such as `TIMESTAMP '...'`. */
function finerThanMicroseconds(cell: Tokens): TypedValue | undefined {
  const last = cell.at(-1)!;
  const text = last.kind === 'string' ? textOf(last) : undefined;
  if (text === undefined || !/:\d\d\.\d{6}0*[1-9]/.test(text)) return undefined;
  const typeText = cell
    .slice(0, -1)
    .map((token) => token.text)
    .join(' ');
  return /^(TIME|TIMESTAMP|TIMESTAMPTZ|DATETIME)( WITH(OUT)? TIME ZONE)?$/i.test(typeText)
    ? { type: UTF8, value: text }
    : undefined;
}
