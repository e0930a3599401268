import type { Expression, Scalar, ScalarType } from './values.js';

export interface Signature {
  readonly least: number;
  readonly most: number;
  readonly compile: (parameters: readonly Expression[]) => Expression;
}

export type Present = NonNullable<Scalar>;

/** An expression that is null when any of its parameters is. */
export function strict(
  type: ScalarType | undefined,
  parameters: readonly Expression[],
  apply: (...values: Present[]) => Scalar,
): Expression {
  return {
    type,
    evaluate(row) {
      const values = parameters.map((parameter) => parameter.evaluate(row));
      return values.includes(null) ? null : apply(...(values as Present[]));
    },
  };
}

export function simple(
  type: ScalarType,
  least: number,
  most: number,
  apply: (...values: Present[]) => Scalar,
): Signature {
  return { least, most, compile: (parameters) => strict(type, parameters, apply) };
}

/** A parameter that must be a literal. Undefined if it is left out or NULL. */
export function constant(parameter: Expression | undefined, what: string): Present | undefined {
  if (parameter && !parameter.literal) throw new RangeError(`the ${what} must be a literal`);
  return parameter?.literal!.value ?? undefined;
}

export const constantText = (parameter: Expression | undefined, what: string): string | undefined =>
  constant(parameter, what)?.toString();
