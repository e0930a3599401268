import { DateTime } from 'luxon';
import { JetwayError, messageOf, quoted } from '../../../../src/common/errors.js';
import { parseJavaFloat, parseJavaLong } from '../../format/java-text.js';
import type { JsonSpec } from '../spec/json-spec.js';
import { parseExpression } from './parser.js';
import { compilePattern, likeMatcher } from './patterns.js';
import type { Present } from './signature.js';
import {
  castTo,
  type Expression,
  junction,
  longOf,
  type Resolver,
  type Row,
  type Scalar,
  textOf,
  truthOf,
} from './values.js';

/** Null is SQL's unknown, which `not` leaves unknown. */
export type Filter = (row: Row) => boolean | null;
type Test = (value: Scalar) => boolean | null;

const TYPES = [
  ...['and', 'or', 'not', 'true', 'false', 'expression', 'selector', 'equals'],
  ...['null', 'in', 'bound', 'range', 'like', 'regex', 'interval'],
];
const VALUE_TYPES = ['STRING', 'LONG', 'DOUBLE', 'FLOAT'] as const;

/** Runs a compiler, and gives its complaints the path of the spec. */
export function compiled<Result>(spec: JsonSpec, compile: () => Result): Result {
  try {
    return compile();
  } catch (error) {
    throw error instanceof JetwayError ? error : spec.refusal(messageOf(error));
  }
}

export function parseFilter(spec: JsonSpec, resolve: Resolver): Filter {
  const type = spec.get('type').choice('filter', TYPES);
  if (type === 'true' || type === 'false') return () => type === 'true';
  if (type === 'and' || type === 'or') {
    const filters = spec
      .only('type', 'fields')
      .get('fields')
      .items()
      .map((field) => parseFilter(field, resolve));
    if (filters.length === 0) throw spec.get('fields').refusal('expected a list of filters');
    return (row) => junction(type === 'or', filters, (filter) => filter(row));
  }
  if (type === 'not') {
    const filter = parseFilter(spec.only('type', 'field').get('field'), resolve);
    return (row) => {
      const truth = filter(row);
      return truth === null ? null : !truth;
    };
  }
  if (type === 'expression') {
    const text = spec.only('type', 'expression', 'filterTuning').get('expression');
    const { evaluate } = compiled(text, () => parseExpression(text.text(), resolve));
    return (row) => truthOf(evaluate(row));
  }
  const key = ['equals', 'null', 'range'].includes(type) ? 'column' : 'dimension';
  const column = compiled(spec.get(key), () => resolve(spec.get(key).text()));
  const test = compiled(spec, () =>
    testOf(type, spec, column, (...keys) => spec.only('type', key, 'filterTuning', ...keys)),
  );
  return (row) => test(column.evaluate(row));
}

function testOf(type: string, spec: JsonSpec, column: Expression, only: (...keys: string[]) => void): Test {
  const present =
    (test: (value: Present) => boolean): Test =>
    (value) =>
      value === null ? null : test(value);
  const typed = (key: string): Scalar => {
    const valueType = spec.get('matchValueType').choice('type', VALUE_TYPES);
    const value = castTo(valueType === 'FLOAT' ? 'DOUBLE' : valueType, scalarOf(spec.get(key)));
    if (value === null && spec.get(key).given) throw spec.get(key).refusal(`expected a ${valueType}`);
    return value;
  };
  switch (type) {
    case 'null':
      only();
      return (value) => value === null;
    case 'selector':
    case 'in': {
      only(type === 'in' ? 'values' : 'value');
      const given = (type === 'in' ? spec.get('values').items() : [spec.get('value')]).map(scalarOf);
      const keyOf = (value: Present): Scalar => (column.type === 'STRING' ? textOf(value) : exactKey(numeric(value)));
      const [keys, withNull] = [
        new Set(given.map((value) => (value === null ? null : keyOf(value)))),
        given.includes(null),
      ];
      return (value) => (value === null ? withNull || null : keys.has(keyOf(value)));
    }
    case 'equals': {
      only('matchValueType', 'matchValue');
      const wanted = typed('matchValue');
      if (wanted === null) throw spec.get('matchValue').refusal('expected a value; the null filter finds nulls');
      const asNumber = column.type !== 'STRING' || typeof wanted !== 'string';
      return present((value) =>
        asNumber ? exactKey(numeric(value)) === (exactKey(numeric(wanted)) ?? NaN) : textOf(value) === wanted,
      );
    }
    case 'range': {
      only('matchValueType', 'lower', 'upper', 'lowerOpen', 'upperOpen');
      const [lower, upper] = [typed('lower'), typed('upper')];
      return present(
        between(spec, 'Open', lower, upper, column.type !== 'STRING' || typeof (lower ?? upper) !== 'string'),
      );
    }
    case 'bound': {
      only('lower', 'upper', 'lowerStrict', 'upperStrict', 'ordering');
      const ordering =
        typeof spec.get('ordering').value === 'object' && spec.get('ordering').given
          ? spec.get('ordering').get('type')
          : spec.get('ordering');
      const asNumber = ordering.choice('ordering', ['lexicographic', 'numeric'], 'lexicographic') === 'numeric';
      const lower = scalarOf(spec.get('lower'));
      const holds = between(spec, 'Strict', lower, scalarOf(spec.get('upper')), asNumber);
      // To this older filter, and to the interval filter that Druid builds from it, null is the lowest value.
      return (value) => (value === null ? lower === null : holds(value));
    }
    case 'like': {
      only('pattern', 'escape');
      const matches = likeMatcher(spec.get('pattern').text(), spec.get('escape').text('') || undefined);
      return present((value) => matches(textOf(value)));
    }
    case 'regex': {
      only('pattern');
      const pattern = compilePattern(spec.get('pattern').text());
      return present((value) => pattern.matcher(textOf(value)).find());
    }
    default: {
      only('intervals');
      const intervals = spec.get('intervals').items().map(intervalOf);
      return (value) => {
        const time = longOf(value) ?? NaN;
        return intervals.some(([start, end]) => time >= start && time < end);
      };
    }
  }
}

function between(
  spec: JsonSpec,
  openness: string,
  lower: Scalar,
  upper: Scalar,
  asNumber: boolean,
): (value: Present) => boolean {
  if (lower === null && upper === null) throw spec.refusal('expected lower or upper');
  const keyOf = (value: Present): Present => (asNumber ? (numeric(value) ?? NaN) : textOf(value));
  const [low, high] = [lower === null ? null : keyOf(lower), upper === null ? null : keyOf(upper)];
  const [lowOpen, highOpen] = [spec.get(`lower${openness}`).flag(false), spec.get(`upper${openness}`).flag(false)];
  return (value) => {
    const key = keyOf(value);
    return (
      (low === null || (lowOpen ? key > low : key >= low)) && (high === null || (highOpen ? key < high : key <= high))
    );
  };
}

function numeric(value: Present): bigint | number | null {
  return typeof value === 'string' ? (parseJavaLong(value) ?? parseJavaFloat(value) ?? null) : value;
}

/** Equal numbers get equal keys, whether long or double. */
const exactKey = (value: bigint | number | null): Scalar =>
  typeof value === 'number' && Number.isInteger(value) ? BigInt(value) : value;

function scalarOf(spec: JsonSpec): Scalar {
  const { value = null } = spec;
  if (typeof value === 'boolean') return String(value);
  if (typeof value === 'object' && value !== null) throw spec.refusal('expected text or a number');
  return value as Scalar;
}

function intervalOf(spec: JsonSpec): [number, number] {
  const [start = NaN, end = NaN] = spec
    .text()
    .split('/')
    .map((text) => DateTime.fromISO(text, { zone: 'UTC' }).toMillis());
  if (!(start <= end)) throw spec.refusal(`${quoted(spec.text())} is not an interval such as 2024-01-01/2024-02-01`);
  return [start, end];
}
