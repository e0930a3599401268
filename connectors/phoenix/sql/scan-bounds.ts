import { compareScalars } from '../../../src/predicate/order.js';
import { allOf, conjunctsOf, type Leaf, type Predicate, type Scalar } from '../../../src/predicate/predicate.js';
import type { Layout } from '../schema/layout.js';

type Compare = Extract<Leaf, { kind: 'compare' }>;

/** Those of the conditions that make a scan: a value or a list for the first key columns, then a range on the next. */
export function scanBounds({ key }: Layout, conditions: readonly Predicate[]): Leaf[] {
  const bounds: Leaf[] = [];
  for (const { field, constant } of key) {
    if (constant) continue;
    const own = conditions.filter((part): part is Leaf => 'column' in part && part.column.name === field.name);
    const comparisons = own.filter((leaf) => leaf.kind === 'compare');
    const pinned =
      comparisons.find(({ operator }) => operator === '=') ??
      own.find((leaf) => (leaf.kind === 'in' || leaf.kind === 'is-null') && !leaf.negated);
    if (pinned) bounds.push(pinned);
    else {
      // Beside a list, a range would make a skip scan.
      if (bounds.every(({ kind }) => kind !== 'in'))
        bounds.push(...tightest(comparisons, '>'), ...tightest(comparisons, '<'));
      break;
    }
  }
  return bounds;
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
