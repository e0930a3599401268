import { formatValue } from '../../../src/columns/text.js';
import type { Comparison, Leaf } from '../../../src/predicate/predicate.js';
import type { EclField, TextType } from '../schema/ecl-type.js';
import {
  EVERYTHING,
  FILL,
  intersection,
  type Point,
  type Range,
  type Ranges,
  type TextPoint,
  union,
} from './ranges.js';

type Condition = Exclude<Leaf, { kind: 'is-null' }>;

/**
 * What the row service can test on one field. It casts a literal to the field's type without a word, wrapping or
 * cutting it, so only literals that fit are ever written.
 */
export interface Domain {
  /** The ranges hold no value but those that match. */
  readonly exact: boolean;
  /** Its order is the row service's, so ranges may be joined and compared with an index's keys. */
  readonly ordered: boolean;
  /** They hold every value that matches. */
  rangesOf(condition: Condition): Ranges;
  literal(point: Point): string;
}

/** Undefined where no filter is safe. Any text but a blank is a true BOOLEAN, for one, and QSTRING folds case. */
export function domainOf({ name, type, filterable }: EclField, inIndex: boolean): Domain | undefined {
  if (!filterable || !/^[a-z_]\w*$/i.test(name)) return undefined;
  if (type.kind === 'integer') {
    const values = 1n << BigInt(8 * type.bytes);
    const least = type.signed ? -values / 2n : 0n;
    return wholeNumbers(least, least + values - 1n, (value) => String(value));
  }
  if (type.kind === 'string') return strings(type);
  // An index orders the bytes of its key, which is the order of no other type.
  if (inIndex) return undefined;
  if (type.kind === 'decimal') {
    const most = 10n ** BigInt(type.precision) - 1n;
    return wholeNumbers(type.signed ? -most : 0n, most, (value) => formatValue(value, type));
  }
  if (type.kind === 'real') return REALS;
  return 'prefix' in type && type.kind !== 'qstring' && type.kind !== 'data' ? collated(type) : undefined;
}

function wholeNumbers(least: bigint, most: bigint, format: (value: bigint) => string): Domain {
  const compare = (operator: Comparison, value: bigint): Range[] => {
    if (operator === '=') return [{ low: value, high: value }];
    if (operator === '!=') return [{ high: value - 1n }, { low: value + 1n }];
    return [
      operator.startsWith('<') ? { high: value - BigInt(operator === '<') } : { low: value + BigInt(operator === '>') },
    ];
  };
  const unbounded = (condition: Condition): Ranges => {
    if (condition.kind === 'prefix') return EVERYTHING;
    if (condition.kind === 'compare') return compare(condition.operator, condition.value as bigint);
    const points = union(condition.values.flatMap((value) => compare('=', value as bigint)));
    if (!condition.negated) return points;
    const before = (at: number): Point | undefined => points[at] && (points[at].low as bigint) - 1n;
    const behind = (at: number): Point | undefined => points[at] && (points[at].low as bigint) + 1n;
    return union([...points, undefined].map((_, at) => ({ low: behind(at - 1), high: before(at) })));
  };
  return {
    exact: true,
    ordered: true,
    rangesOf: (condition) =>
      intersection(unbounded(condition), [{ low: least, high: most }]).map(({ low, high }) => ({
        low: low === least ? undefined : low,
        high: high === most ? undefined : high,
      })),
    literal: (point) => format(point as bigint),
  };
}

/** To the row service NaN equals every number, so it passes a range that includes its ends. */
const REALS: Domain = {
  exact: false,
  ordered: true,
  rangesOf(condition) {
    const isList = condition.kind === 'in' && !condition.negated;
    const values = (isList ? condition.values : condition.kind === 'compare' ? [condition.value] : []) as number[];
    const operator = condition.kind === 'compare' ? condition.operator : '=';
    if (values.length === 0 || !values.every(Number.isFinite) || operator === '!=') return EVERYTHING;
    const [low, high] = [operator.startsWith('<'), operator.startsWith('>')];
    return union(values.map((value) => ({ low: low ? undefined : value, high: high ? undefined : value })));
  },
  literal: (point) => (point as number).toString(),
};

function strings({ length = Infinity }: TextType): Domain {
  // Whatever is cut off only widens the range. What remains is unchanged by the server's cast and normalisation.
  const safeStart = (text: string): string => /^[ -~]*/.exec(text)![0].slice(0, length).trimEnd();
  const bound = (text: string, fill: number): Point | undefined => (text ? { text, fill } : undefined);
  const startingWith = (text: string): Range => ({
    low: bound(safeStart(text), FILL.lowest),
    high: bound(safeStart(text), FILL.highest),
  });
  const equalTo = (text: string): Range => {
    const point = { text: safeStart(text), fill: FILL.space };
    return /^ *$/.test(text.slice(point.text.length)) ? { low: point, high: point } : startingWith(text);
  };
  /** `LIKE 'ab%'` arrives as `< 'ac'`, which is no more than 'ab' and whatever follows. */
  const below = (text: string): Range => {
    const last = text.charCodeAt(text.length - 1);
    const lowered = safeStart(text) === text && last > 0x21 ? text.slice(0, -1) + String.fromCharCode(last - 1) : text;
    return { high: startingWith(lowered).high };
  };
  return {
    exact: false,
    ordered: true,
    rangesOf(condition) {
      if (condition.kind !== 'compare') {
        if (condition.negated) return EVERYTHING;
        return union(
          condition.kind === 'in' ? (condition.values as string[]).map(equalTo) : [startingWith(condition.prefix)],
        );
      }
      const { operator } = condition;
      const text = condition.value as string;
      if (operator === '!=') return EVERYTHING;
      if (operator === '=') return [equalTo(text)];
      if (operator === '<') return [below(text)];
      return [operator === '<=' ? { high: startingWith(text).high } : { low: startingWith(text).low }];
    },
    literal: textLiteral,
  };
}

/** Text that the server orders in a way of its own, by collation for most. Equal text is equal in any such order. */
function collated({ kind, length = Infinity }: TextType): Domain {
  const form = kind === 'varstring' ? /^[ -~]*[!-~]$/ : /^[ -~\p{L}]*[!-~\p{L}]$/u;
  const isSafe = (text: string): boolean => text.length <= length && form.test(text) && text.normalize() === text;
  return {
    exact: false,
    ordered: false,
    rangesOf(condition) {
      const isList = condition.kind === 'in' && !condition.negated;
      const isEqual = condition.kind === 'compare' && condition.operator === '=';
      const texts = (isList ? condition.values : isEqual ? [condition.value] : undefined) as string[] | undefined;
      if (!texts?.every(isSafe)) return EVERYTHING;
      return union(texts.map((text) => ({ text, fill: FILL.space })).map((point) => ({ low: point, high: point })));
    },
    literal: textLiteral,
  };
}

/** An empty literal would mean no bound at all. */
function textLiteral(point: Point): string {
  const { text, fill } = point as TextPoint;
  return `'${text.replace(/['\\]/g, '\\$&') || ' '}'${fill === FILL.space ? '' : `:${text.length}`}`;
}
