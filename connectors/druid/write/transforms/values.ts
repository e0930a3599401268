import { javaFloatText, javaLongOf, parseJavaFloat, parseJavaLong } from '../../format/java-text.js';

/** A value of Druid's expression language. Longs are bigint, doubles are number, and truth is the long 1 or 0. */
export type Scalar = null | bigint | number | string;
export type ScalarType = 'LONG' | 'DOUBLE' | 'STRING';

/** Gives a column's value in the current row. */
export type Row = (column: string) => Scalar;

export interface Expression {
  /** Undefined for NULL. It is the widest of the types that a row can give. */
  readonly type: ScalarType | undefined;
  readonly evaluate: (row: Row) => Scalar;
  readonly literal?: { readonly value: Scalar };
}

/** Gives the expression that reads a column, or throws. */
export type Resolver = (name: string) => Expression;

export function literal(value: Scalar): Expression {
  const type = typeof value === 'string' ? 'STRING' : typeof value === 'bigint' ? 'LONG' : 'DOUBLE';
  return { type: value === null ? undefined : type, evaluate: () => value, literal: { value } };
}

export function widest(expressions: readonly Expression[]): ScalarType | undefined {
  return (['STRING', 'DOUBLE', 'LONG'] as const).find((type) => expressions.some((it) => it.type === type));
}

export const fromTruth = (truth: boolean | null): Scalar => (truth === null ? null : truth ? 1n : 0n);

export function truthOf(value: Scalar): boolean | null {
  if (value === null) return null;
  return typeof value === 'string' ? value.toLowerCase() === 'true' : value > 0;
}

export function textOf(value: NonNullable<Scalar>): string {
  return typeof value === 'number' ? javaFloatText(value) : String(value);
}

export function numberOf(value: Scalar): bigint | number | null {
  if (typeof value !== 'string') return value;
  if (/^(true|false)$/i.test(value)) return Number(truthOf(value));
  return parseJavaLong(value) ?? parseJavaFloat(value) ?? null;
}

export function longOf(value: Scalar): bigint | null {
  const number = numberOf(value);
  return typeof number === 'number' ? javaLongOf(number) : number;
}

export function castTo(type: ScalarType, value: Scalar): Scalar {
  if (type === 'LONG') return longOf(value);
  if (type === 'STRING') return value === null ? null : textOf(value);
  const number = numberOf(value);
  return number === null ? null : Number(number);
}

/** Druid would wrap around. */
export function checkedLong(value: bigint): bigint {
  if (BigInt.asIntN(64, value) !== value) throw new RangeError('the result exceeds 64 bits');
  return value;
}

/** Java's order of two values of one type: text by UTF-16 units, -0 below 0, and NaN last. */
export function compareValues(left: NonNullable<Scalar>, right: NonNullable<Scalar>): number {
  if (left < right) return -1;
  if (left > right) return 1;
  const rank = (value: Scalar): number => (Number.isNaN(value) ? 1 : Object.is(value, -0) ? -1 : 0);
  return rank(left) - rank(right);
}

/** SQL's AND (`decisive` false) or OR (true), with null as unknown. It stops at the first decisive operand. */
export function junction<Item>(
  decisive: boolean,
  items: readonly Item[],
  test: (item: Item) => boolean | null,
): boolean | null {
  let result: boolean | null = !decisive;
  for (const item of items) {
    const truth = test(item);
    if (truth === decisive) return decisive;
    if (truth === null) result = null;
  }
  return result;
}
