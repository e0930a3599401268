import type { Field } from '../columns/data-type.js';
import type { Leaf, Predicate, Scalar } from '../predicate/predicate.js';

/** A leaf in terms that a source answers as `Predicate` describes. If not `exact`, it lets more rows through. */
export interface Restatement {
  readonly predicate: Predicate;
  readonly exact: boolean;
}

/** What a source's SQL does differently. Whatever is left out is standard SQL. */
export interface Dialect {
  /** Undefined for a value that has no exact literal, which leaves its condition out. */
  literal(value: Scalar, column: Field): string | undefined;
  column?(column: Field): string;
  /**
   * For the source's own ideas of empty text, padding, NaN and ranges. Undefined leaves the condition out. The leaves
   * of the answer are written as they are.
   */
  restate?(leaf: Leaf): Restatement | undefined;
  startsWith?(column: string, prefix: string): string;
  /** Changes the SQL of each test of a column. */
  wrap?(test: string, column: Field): string;
  /** The most values in one IN list. Longer lists are divided. */
  readonly longestList?: number;
}

export const exactly = (predicate: Predicate): Restatement => ({ predicate, exact: true });

export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;
export const quoteText = (text: string): string => `'${text.replaceAll("'", "''")}'`;
