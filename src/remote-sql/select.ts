import type { Condition } from './condition.js';

/** Every part is SQL already. */
export interface Select {
  /** With none, the rows are only counted. */
  readonly columns: readonly string[];
  readonly from: string;
  readonly where: Condition;
  /** Left out below a condition that is not exact, where it would cut off rows that match. */
  readonly limit?: number;
}

export function renderSelect({ columns, from, where, limit }: Select): string {
  const clauses = [`SELECT ${columns.join(', ') || '1'} FROM ${from}`];
  if (where.sql !== true) clauses.push(`WHERE ${where.sql || '1 = 0'}`);
  if (limit !== undefined && where.exact) clauses.push(`LIMIT ${limit}`);
  return clauses.join(' ');
}
