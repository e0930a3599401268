import type { Field } from '../columns/data-type.js';

/** A value of the column's own type, as `Value` describes it. Never null. */
export type Scalar = boolean | bigint | number | string | Uint8Array;

export type Comparison = '=' | '!=' | '<' | '<=' | '>' | '>=';

/**
 * A filter on the rows of one table. Negation lives only in the leaves, so SQL's "unknown" can be treated as false:
 * a null matches nothing but `is-null`. Values order as in DuckDB: text by code point, NaN equal to itself and above
 * every number, and -0 equal to 0.
 */
export type Predicate = Junction | Leaf;

/** An empty `and` is true and an empty `or` is false. */
export type Junction =
  | { readonly kind: 'and'; readonly operands: readonly Predicate[] }
  | { readonly kind: 'or'; readonly operands: readonly Predicate[] };

export type Leaf =
  | { readonly kind: 'compare'; readonly column: Field; readonly operator: Comparison; readonly value: Scalar }
  | { readonly kind: 'in'; readonly column: Field; readonly values: readonly Scalar[]; readonly negated: boolean }
  | { readonly kind: 'prefix'; readonly column: Field; readonly prefix: string; readonly negated: boolean }
  | { readonly kind: 'is-null'; readonly column: Field; readonly negated: boolean };

export const ALWAYS: Predicate = { kind: 'and', operands: [] };
export const NEVER: Predicate = { kind: 'or', operands: [] };

export const isAlways = (predicate: Predicate): boolean => predicate.kind === 'and' && !predicate.operands.length;
export const isNever = (predicate: Predicate): boolean => predicate.kind === 'or' && !predicate.operands.length;

export function allOf(predicates: readonly Predicate[]): Predicate {
  const operands = predicates.flatMap(conjunctsOf);
  if (operands.some(isNever)) return NEVER;
  return operands.length === 1 ? operands[0]! : { kind: 'and', operands };
}

export function anyOf(predicates: readonly Predicate[]): Predicate {
  const operands = predicates.flatMap((predicate) => (predicate.kind === 'or' ? predicate.operands : [predicate]));
  if (operands.some(isAlways)) return ALWAYS;
  return operands.length === 1 ? operands[0]! : { kind: 'or', operands };
}

export function conjunctsOf(predicate: Predicate): readonly Predicate[] {
  return predicate.kind === 'and' ? predicate.operands : [predicate];
}

export function leavesOf(predicate: Predicate): Leaf[] {
  return 'operands' in predicate ? predicate.operands.flatMap(leavesOf) : [predicate];
}

/** `fields`, followed by the other columns that the predicate reads. */
export function withFilterFields(fields: readonly Field[], predicate: Predicate): Field[] {
  const all = new Map(fields.map((field) => [field.name, field]));
  for (const { column } of leavesOf(predicate)) if (!all.has(column.name)) all.set(column.name, column);
  return [...all.values()];
}
