import {
  checkedLong,
  compareValues,
  type Expression,
  fromTruth,
  junction,
  numberOf,
  type Scalar,
  truthOf,
} from './values.js';

type Arithmetic = readonly [(a: bigint, b: bigint) => bigint, (a: number, b: number) => number];

const ARITHMETIC: Readonly<Record<string, Arithmetic>> = {
  '+': [(a, b) => a + b, (a, b) => a + b],
  '-': [(a, b) => a - b, (a, b) => a - b],
  '*': [(a, b) => a * b, (a, b) => a * b],
  '/': [(a, b) => a / b, (a, b) => a / b],
  '%': [(a, b) => a % b, (a, b) => a % b],
  // Any larger exponent overflows as well, unless only its parity matters.
  '^': [(a, b) => a ** (b > 64n ? 64n + (b % 2n) : b), (a, b) => a ** b],
};

const ORDERINGS: Readonly<Record<string, (order: number) => boolean>> = {
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

/** Two texts stay text and two longs stay longs. Any other pair is taken as doubles. */
export function unify(left: Scalar, right: Scalar): [string, string] | [bigint, bigint] | [number, number] | undefined {
  if (left === null || right === null) return undefined;
  if (typeof left === typeof right) return [left, right] as [string, string];
  const [a, b] = [numberOf(left), numberOf(right)];
  return a === null || b === null ? undefined : [Number(a), Number(b)];
}

export function binary(operator: string, left: Expression, right: Expression): Expression {
  if (operator === '&&' || operator === '||') {
    const operands = [left, right];
    return {
      type: 'LONG',
      evaluate: (row) => fromTruth(junction(operator === '||', operands, (it) => truthOf(it.evaluate(row)))),
    };
  }
  const [arithmetic, ordering] = [ARITHMETIC[operator], ORDERINGS[operator]];
  const type = (left.type ?? right.type) === (right.type ?? left.type) ? (left.type ?? right.type) : 'DOUBLE';
  return {
    type: arithmetic ? type : 'LONG',
    evaluate(row) {
      const pair = unify(left.evaluate(row), right.evaluate(row));
      if (!pair) return null;
      const [a, b] = pair;
      if (!arithmetic) return fromTruth(ordering ? ordering(compareValues(a, b)) : (a === b) === (operator === '=='));
      if (typeof a === 'bigint') return checkedLong(arithmetic[0](a, b as bigint));
      if (typeof a === 'number') return arithmetic[1](a, b as number);
      if (operator === '+') return a + (b as string);
      throw new RangeError(`the operator ${operator} does not take text`);
    },
  };
}

export function unary(operator: string, operand: Expression): Expression {
  return {
    type: operator === '!' ? 'LONG' : operand.type,
    evaluate(row) {
      const value = operand.evaluate(row);
      if (value === null) return null;
      if (operator === '!') return fromTruth(!truthOf(value));
      if (typeof value === 'string') throw new RangeError('the operator - does not take text');
      return typeof value === 'bigint' ? checkedLong(-value) : -value;
    },
  };
}
