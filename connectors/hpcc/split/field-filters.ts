import { conjunctsOf, isNever, leavesOf, type Predicate } from '../../../src/predicate/predicate.js';
import type { Layout } from '../schema/parse-layout.js';
import { type Domain, domainOf } from './domains.js';
import { comparePoints, EVERYTHING, intersection, isEverything, type Range, type Ranges, union } from './ranges.js';

const MOST_RANGES = 10_000;

/** What a filter says about single fields, which is all that the row service can test. */
export interface FieldFilters {
  /** By field name. A field that is not here may hold anything. */
  readonly ranges: ReadonlyMap<string, Ranges>;
  /** The request's `keyFilter`. A second entry for one keyed field would fail an assertion in the server. */
  readonly entries: readonly string[];
  /** The entries pass only rows that match. */
  readonly exact: boolean;
  readonly matchesNothing: boolean;
}

export function fieldFilters(filter: Predicate, { record, keyedFields }: Layout, inIndex: boolean): FieldFilters {
  const mentioned = new Set(leavesOf(filter).map(({ column }) => column.name));
  const ranges = new Map<string, Ranges>();
  const entries: string[] = [];
  const exactFields = new Set<string>();
  // Before 9.6.50, the row service takes a filter on an index's payload for one on its key.
  for (const field of inIndex ? record.fields.slice(0, keyedFields) : record.fields) {
    const domain = mentioned.has(field.name) ? domainOf(field, inIndex) : undefined;
    if (!domain) continue;
    const found = rangesOf(filter, field.name, domain);
    ranges.set(field.name, found);
    // With one range, how the server searches a list cannot matter to NaN, which fits nowhere in its order.
    const fits = found.length <= (field.type.kind === 'real' ? 1 : MOST_RANGES);
    const sent = fits ? found : domain.ordered ? [{ low: found[0]!.low, high: found.at(-1)!.high }] : EVERYTHING;
    if (!isEverything(sent)) entries.push(`${field.name}=${sent.map((range) => render(range, domain)).join()}`);
    if (domain.exact && fits) exactFields.add(field.name);
  }
  const isExact = (conjunct: Predicate): boolean => {
    const names = [...new Set(leavesOf(conjunct).map(({ column }) => column.name))];
    return names.length === 1 && exactFields.has(names[0]!);
  };
  const matchesNothing = isNever(filter) || [...ranges.values()].some((found) => found.length === 0);
  return { ranges, entries, exact: conjunctsOf(filter).every(isExact), matchesNothing };
}

/** The values that one field has in the matching rows, or more. */
function rangesOf(predicate: Predicate, name: string, domain: Domain): Ranges {
  if ('operands' in predicate) {
    const operands = predicate.operands.map((operand) => rangesOf(operand, name, domain));
    return predicate.kind === 'or' ? union(operands.flat()) : operands.reduce(intersection, EVERYTHING);
  }
  if (predicate.column.name !== name) return EVERYTHING;
  if (predicate.kind === 'is-null') return predicate.negated ? EVERYTHING : [];
  return domain.rangesOf(predicate);
}

function render({ low, high }: Range, domain: Domain): string {
  if (low !== undefined && high !== undefined && comparePoints(low, high) === 0) return `[${domain.literal(low)}]`;
  const start = low === undefined ? '(' : `[${domain.literal(low)}`;
  return `${start},${high === undefined ? ')' : `${domain.literal(high)}]`}`;
}
