import type { DataType } from '../columns/data-type.js';
import type { Token } from './tokens.js';

export type Tokens = readonly Token[];
/** The cells of each row of VALUES. */
export type ValuesList = readonly (readonly Tokens[])[];
/** One to three parts, as the user wrote them. */
export type Path = readonly string[];

export type Statement = Question | Change;

export type Question =
  | { readonly kind: 'select'; readonly query: Tokens }
  | { readonly kind: 'explain'; readonly query: Tokens }
  | { readonly kind: 'describe'; readonly query: Tokens }
  | { readonly kind: 'show'; readonly what: 'catalogs' | 'schemas' | 'tables'; readonly within: Path };

export type Change =
  | Create
  | Insert
  | { readonly kind: 'truncate'; readonly table: Path }
  | { readonly kind: 'drop'; readonly table: Path; readonly ifExists: boolean }
  | { readonly kind: 'native'; readonly catalog: string; readonly text: string };

export interface Create {
  readonly kind: 'create';
  readonly table: Path;
  readonly ifExists: 'fail' | 'replace' | 'ignore';
  /** A list of columns becomes a query without rows. */
  readonly query: Tokens;
  /** By position, the types that the query cannot state. */
  readonly types?: readonly (DataType | undefined)[];
}

export interface Insert {
  readonly kind: 'insert';
  readonly table: Path;
  /** Listed, taken from the query's names, or else all of the table's. */
  readonly columns: readonly string[] | 'by-name' | undefined;
  readonly source: { readonly query: Tokens } | { readonly rows: ValuesList };
}

export function isChange(statement: Statement): statement is Change {
  return ['create', 'insert', 'truncate', 'drop', 'native'].includes(statement.kind);
}
