import { compareScalars } from '../../../src/predicate/order.js';
import { allOf, conjunctsOf, type Leaf, type Predicate, type Scalar } from '../../../src/predicate/predicate.js';
import type { Layout, PhoenixColumn } from '../schema/layout.js';
import { variesInWidth } from '../schema/types.js';

type Compare = Extract<Leaf, { kind: 'compare' }>;

/** What the conditions make of a scan: a value or a list for the first key columns, then a range on the next. */
export function scanBounds({ key, ascending = [] }: Layout, conditions: readonly Predicate[]): Leaf[] {
  const parts = key
    .filter(({ constant }) => !constant)
    .map((column) => {
      const own = conditions.filter((part): part is Leaf => 'column' in part && part.column.name === column.field.name);
      const comparisons = own.filter((leaf) => leaf.kind === 'compare');
      const pinned =
        comparisons.find(({ operator }) => operator === '=') ??
        own.find((leaf) => (leaf.kind === 'in' || leaf.kind === 'is-null') && !leaf.negated);
      return { column, comparisons, pinned };
    });
  const wholeKeys = parts.every(({ pinned }) => pinned && pinned.kind !== 'is-null');
  const bounds: Leaf[] = [];
  for (const [at, { column, comparisons, pinned }] of parts.entries()) {
    // A list makes a skip scan, which loses rows over a descending column of varying width.
    const mayJoinList =
      wholeKeys ||
      parts
        .slice(0, at + 1)
        .every(({ column: part }) => !variesInWidth(part.type) || ascending.includes(part.bareName));
    const afterList = bounds.some(({ kind }) => kind === 'in');
    if (afterList && !(pinned && mayJoinList)) break;
    if (pinned?.kind === 'in' && !mayJoinList) {
      comparisons.push(...spanOf(column, pinned.values));
    } else if (pinned) {
      bounds.push(pinned);
      continue;
    }
    const range = [...tightest(comparisons, '>'), ...tightest(comparisons, '<')];
    return [
      ...bounds,
      ...(column === key.at(-1) && column.type.base.startsWith('VAR') ? aroundZeroBytes(range) : range),
    ];
  }
  return bounds;
}

function spanOf({ field: column }: PhoenixColumn, values: readonly Scalar[]): Compare[] {
  const ordered = values.toSorted(compareScalars);
  if (ordered.length === 0) return [];
  return [
    { kind: 'compare', column, operator: '>=', value: ordered[0]! },
    { kind: 'compare', column, operator: '<=', value: ordered.at(-1)! },
  ];
}

/**
 * The last key column may hold zero bytes, which Phoenix's ranges take for separators: `<` loses the values that start
 * with one, `> v` loses `v` followed by one, and `<= v` adds that. A bound that is not the condition itself leaves the
 * condition to be tested on each row.
 */
function aroundZeroBytes(range: readonly Compare[]): Compare[] {
  const [first] = range;
  const bounds = range.map((leaf): Compare => {
    return leaf.operator === '>' ? { ...leaf, operator: '>=' } : leaf.operator === '<=' ? { ...leaf } : leaf;
  });
  if (!first?.operator.startsWith('<')) return bounds;
  return [{ ...first, operator: '>=', value: typeof first.value === 'string' ? '\0' : Uint8Array.of(0) }, ...bounds];
}

function tightest(comparisons: readonly Compare[], side: '<' | '>'): Compare[] {
  const order = (left: Compare, right: Compare): number =>
    compareScalars(left.value, right.value) * (side === '<' ? 1 : -1) || left.operator.length - right.operator.length;
  return comparisons
    .filter(({ operator }) => operator.startsWith(side))
    .sort(order)
    .slice(0, 1);
}

/** Bounds that leave one end of the scan open, unless they name whole keys. */
export function openEnded({ key }: Layout, bounds: Leaf[]): Leaf[] {
  const naming = bounds.filter((leaf) => leaf.kind === 'in' || (leaf.kind === 'compare' && leaf.operator === '='));
  if (naming.length === key.filter(({ constant }) => !constant).length) return bounds;
  const [first] = bounds;
  if (first?.kind !== 'compare') return [];
  return [first.operator === '=' ? { ...first, operator: '>=' } : first];
}

/** `(a = 1 AND b = 2) OR (a = 3 AND b = 4)` implies a list for each column, which spares the scan of all rows. */
export function impliedLists({ key }: Layout, filter: Predicate): Predicate[] {
  const alternatives = conjunctsOf(filter).filter(({ kind }) => kind === 'or');
  return key.flatMap(({ field }): Predicate[] => {
    const values = possibleValues(allOf(alternatives), field.name);
    return values ? [{ kind: 'in', column: field, values, negated: false }] : [];
  });
}

function possibleValues(predicate: Predicate, name: string): readonly Scalar[] | undefined {
  if ('operands' in predicate) {
    const lists = predicate.operands.map((operand) => possibleValues(operand, name));
    if (predicate.kind === 'and') return lists.find(Boolean);
    return lists.includes(undefined) ? undefined : lists.flatMap((list) => list!);
  }
  if (predicate.column.name !== name) return undefined;
  if (predicate.kind === 'compare') return predicate.operator === '=' ? [predicate.value] : undefined;
  return predicate.kind === 'in' && !predicate.negated ? predicate.values : undefined;
}
