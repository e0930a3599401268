import { quoteText } from './quote.js';
import { isKeyword, nestingStep, render, type Token, tokenize } from './tokens.js';

/** A column of a PIVOT's ON that does not list its values. */
export interface OpenPivot {
  /** The token before which the list belongs. */
  readonly at: number;
  /** Gives one row: the values as a list of text, in DuckDB's order. */
  readonly valuesSql: string;
}

const ENDS_PIVOT = ['UNION', 'EXCEPT', 'INTERSECT', 'ORDER', 'LIMIT', 'OFFSET', 'GROUP'];

/** The first one, so that its source holds no other. */
export function firstOpenPivot(tokens: readonly Token[]): OpenPivot | undefined {
  const open = tokens.flatMap((token, at) =>
    isKeyword(token, 'PIVOT', 'PIVOT_WIDER') ? (openColumn(tokens, at) ?? []) : [],
  );
  return open.sort((left, right) => left.at - right.at)[0];
}

export function withListedValues(tokens: readonly Token[], { at }: OpenPivot, values: readonly string[]): Token[] {
  // The list takes only literals, and unusual spaces are safe in those unless the query has an unusual quote.
  const isPlain = tokens.every(({ kind, text }) => kind !== 'string' || text.startsWith("'"));
  const literals = values.map((value) => (isPlain ? `'${value.replaceAll("'", "''")}'` : quoteText(value)));
  return [...tokens.slice(0, at), ...tokenize(` IN (${literals.join(', ')}) `), ...tokens.slice(at)];
}

function openColumn(tokens: readonly Token[], pivot: number): OpenPivot | undefined {
  const level = levelFrom(tokens, pivot + 1);
  // The standard's `source PIVOT (... FOR x IN (...))` always lists its values.
  const isStandard =
    tokens[pivot + 1]?.text === '(' && levelFrom(tokens, pivot + 2).some((at) => isKeyword(tokens[at], 'FOR'));
  const end = level.findIndex((at) => isKeyword(tokens[at], ...ENDS_PIVOT));
  const own = end < 0 ? level : level.slice(0, end + 1);
  const on = own.findLast((at) => isKeyword(tokens[at], 'ON'));
  if (isStandard || on === undefined) return undefined;
  let [start, listed] = [on + 1, false];
  for (const at of own.filter((position) => position > on)) {
    const last = at === own.at(-1) || isKeyword(tokens[at], 'USING');
    listed ||= isKeyword(tokens[at], 'IN');
    if (!last && tokens[at]!.text !== ',') continue;
    if (!listed && start < at) {
      const value = `CAST((${render(tokens.slice(start, at))}) AS VARCHAR)`;
      const distinct = `SELECT DISTINCT ${value} AS v FROM ${render(tokens.slice(pivot + 1, on))} WHERE ${value} IS NOT NULL`;
      return { at, valuesSql: `SELECT list(v ORDER BY v) FROM (${withCommonTables(tokens, pivot, distinct)})` };
    }
    if (last) break;
    [start, listed] = [at + 1, false];
  }
  return undefined;
}

/** The positions from `start` that lie in no further brackets, and last the one just past that level's end. */
function levelFrom(tokens: readonly Token[], start: number): number[] {
  const positions: number[] = [];
  let at = start;
  for (let depth = 0; at < tokens.length; at++) {
    const step = nestingStep(tokens[at]!);
    if (depth + step < 0) break;
    if (depth === 0) positions.push(at);
    depth += step;
  }
  return [...positions, at];
}

/** Wraps a query in the WITH clauses that are in scope at a position. */
function withCommonTables(tokens: readonly Token[], position: number, query: string): string {
  let sql = query;
  for (let start = position - 1; start >= 0; start--) {
    const level = isKeyword(tokens[start], 'WITH') ? levelFrom(tokens, start) : [];
    if ((level.at(-1) ?? 0) <= position) continue;
    const follows = (step: number): boolean =>
      tokens[level[step - 1]!]?.text === '(' && isKeyword(tokens[level[step - 2]!], 'AS', 'MATERIALIZED');
    const end = level.findLast((at, step) => at <= position && follows(step));
    if (end !== undefined) sql = `${render(tokens.slice(start, end))} SELECT * FROM (${sql})`;
  }
  return sql;
}
