import { quoted } from '../../../../src/common/errors.js';
import { didYouMean } from '../../../../src/common/names.js';
import { javaLongOf } from '../../format/java-text.js';
import { binary, unify } from './operators.js';
import { compilePattern, likeMatcher } from './patterns.js';
import { constant, constantText, type Present, type Signature, simple, strict } from './signature.js';
import { TIME_FUNCTIONS } from './time-functions.js';
import {
  castTo,
  checkedLong,
  type Expression,
  fromTruth,
  literal,
  longOf,
  type Scalar,
  textOf,
  truthOf,
  widest,
} from './values.js';

const MOST_TEXT_CHARACTERS = 2 ** 24;
const integerOf = (value: Present | undefined, fallback = 0): number =>
  value === undefined ? fallback : Number(longOf(value));

/** Pairs of a condition and its result, and perhaps a last result for the other rows. */
function cases(parameters: readonly Expression[]): Expression {
  const results = parameters.filter((_, index) => index % 2 === 1 || index === parameters.length - 1);
  return {
    type: widest(results),
    evaluate(row) {
      let at = 0;
      while (at + 1 < parameters.length && !truthOf(parameters[at]!.evaluate(row))) at += 2;
      return (parameters[at + 1] ?? parameters[at])?.evaluate(row) ?? null;
    },
  };
}

function coalesce(parameters: readonly Expression[]): Expression {
  return {
    type: widest(parameters),
    evaluate: (row) => parameters.reduce<Scalar>((found, it) => found ?? it.evaluate(row), null),
  };
}

const nullTest = (wanted: boolean): Signature => ({
  least: 1,
  most: 1,
  compile: ([value]) => ({ type: 'LONG', evaluate: (row) => fromTruth((value!.evaluate(row) === null) === wanted) }),
});

const rounding = (round: (value: number) => number): Signature =>
  simple('DOUBLE', 1, 1, (value) => (typeof value === 'string' ? null : round(Number(value))));

const FUNCTIONS: Readonly<Record<string, Signature>> = {
  ...TIME_FUNCTIONS,
  if: { least: 3, most: 3, compile: cases },
  case_searched: { least: 2, most: Infinity, compile: cases },
  case_simple: {
    least: 3,
    most: Infinity,
    compile: ([value, ...rest]) =>
      cases(rest.map((it, at) => (at % 2 === 0 && at + 1 < rest.length ? binary('==', value!, it) : it))),
  },
  nvl: { least: 2, most: 2, compile: coalesce },
  coalesce: { least: 1, most: Infinity, compile: coalesce },
  isnull: nullTest(true),
  notnull: nullTest(false),
  cast: {
    least: 2,
    most: 2,
    compile([value, name]) {
      const type = constantText(name, 'type')?.toUpperCase() ?? '';
      if (type !== 'LONG' && type !== 'DOUBLE' && type !== 'STRING')
        throw new RangeError(`cannot cast to ${quoted(type)}`);
      return strict(type, [value!], (given) => castTo(type, given));
    },
  },
  like: {
    least: 2,
    most: 3,
    compile([value, pattern, escape]) {
      const matches = likeMatcher(constantText(pattern, 'pattern') ?? '', constantText(escape, 'escape'));
      return strict('LONG', [value!], (given) => fromTruth(matches(textOf(given))));
    },
  },
  regexp_extract: {
    least: 2,
    most: 3,
    compile([value, source, index]) {
      const [pattern, group] = [
        compilePattern(constantText(source, 'pattern') ?? ''),
        integerOf(constant(index, 'group')),
      ];
      if (group < 0 || group > pattern.groupCount()) throw new RangeError(`the pattern has no group ${group}`);
      return strict('STRING', [value!], (given) => {
        const matcher = pattern.matcher(textOf(given));
        return matcher.find() ? matcher.group(group) : null;
      });
    },
  },
  concat: simple('STRING', 1, Infinity, (...values) => values.map(textOf).join('')),
  lower: simple('STRING', 1, 1, (value) => textOf(value).toLowerCase()),
  upper: simple('STRING', 1, 1, (value) => textOf(value).toUpperCase()),
  strlen: simple('LONG', 1, 1, (value) => BigInt(textOf(value).length)),
  strpos: simple('LONG', 2, 3, (text, part, from) => BigInt(textOf(text).indexOf(textOf(part), integerOf(from)))),
  substring: simple('STRING', 3, 3, (value, from, count) => {
    const [text, start, length] = [textOf(value), integerOf(from), integerOf(count)];
    if (start < 0) throw new RangeError('substring cannot start before 0');
    // Java writes half of a surrogate pair as a question mark.
    return start >= text.length
      ? null
      : text.slice(start, length < 0 ? undefined : start + length).replace(/\p{Surrogate}/gu, '?');
  }),
  trim: simple('STRING', 1, 2, (value, characters: Present = ' ') => {
    const [text, trimmed] = [textOf(value), textOf(characters)];
    let [start, end] = [0, text.length];
    while (start < end && trimmed.includes(text[start]!)) start++;
    while (start < end && trimmed.includes(text[end - 1]!)) end--;
    return text.slice(start, end);
  }),
  replace: simple('STRING', 3, 3, (text, part, replacement) => {
    const result = textOf(text).replaceAll(textOf(part), () => textOf(replacement));
    if (result.length > MOST_TEXT_CHARACTERS)
      throw new RangeError(`the result exceeds ${MOST_TEXT_CHARACTERS} characters`);
    return result;
  }),
  parse_long: simple('LONG', 1, 2, (text, radix) => parseLong(textOf(text), integerOf(radix, 10))),
  floor: rounding(Math.floor),
  ceil: rounding(Math.ceil),
  abs: {
    least: 1,
    most: 1,
    compile: ([value]) =>
      strict(value!.type, [value!], (it) =>
        typeof it === 'string' ? null : typeof it === 'number' ? Math.abs(it) : checkedLong(it < 0n ? -it : it),
      ),
  },
  round: {
    least: 1,
    most: 2,
    compile: ([value, digits]) =>
      strict(value!.type, [value!, digits ?? literal(0n)], (it, scale) => round(it, integerOf(scale))),
  },
  div: simple('LONG', 2, 2, (left, right) => {
    const [a, b] = unify(left, right) ?? [];
    if (typeof a === 'bigint') return checkedLong(a / (b as bigint));
    return typeof a === 'number' ? javaLongOf(a / (b as number)) : null;
  }),
};

export function callFunction(name: string, parameters: readonly Expression[]): Expression {
  const signature = Object.hasOwn(FUNCTIONS, name) ? FUNCTIONS[name] : undefined;
  if (!signature)
    throw new RangeError(`the function ${quoted(name)} is not supported${didYouMean(name, Object.keys(FUNCTIONS))}`);
  if (parameters.length < signature.least || parameters.length > signature.most) {
    throw new RangeError(`the function ${name} cannot take ${parameters.length} arguments`);
  }
  return signature.compile(parameters);
}

function parseLong(text: string, radix: number): Scalar {
  const [, sign, digits] = /^([+-]?)([\da-z]{1,100})$/i.exec(radix === 16 ? text.replace(/^0x/i, '') : text) ?? [];
  const values = Array.from(digits ?? '?', (digit) => parseInt(digit, radix || 1));
  if (values.some(Number.isNaN)) return null;
  const value = values.reduce((sum, digit) => sum * BigInt(radix) + BigInt(digit), 0n) * (sign === '-' ? -1n : 1n);
  return BigInt.asIntN(64, value) === value ? value : null;
}

/** Halves go away from zero, and it is the decimal digits that count: 1.005 becomes 1.01. */
function round(value: Present, scale: number): Scalar {
  if (typeof value === 'string') throw new RangeError('round does not take text');
  if (typeof value === 'number' && !Number.isFinite(value))
    return Number.isNaN(value) ? 0 : Math.sign(value) * Number.MAX_VALUE;
  const [mantissa = '', exponent = '0'] = String(value < 0 ? -value : value).split('e');
  const dropped = (mantissa.split('.')[1]?.length ?? 0) - Number(exponent) - scale;
  if (dropped <= 0) return value === 0 ? 0 : value;
  const unit = 10n ** BigInt(Math.min(dropped, 400));
  const kept = ((BigInt(mantissa.replace('.', '')) + unit / 2n) / unit) * (value < 0 ? -1n : 1n);
  return typeof value === 'bigint' ? checkedLong(kept * unit) : Number(`${kept}e${-scale}`);
}
