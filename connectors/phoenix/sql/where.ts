import { allOf, conjunctsOf, type Predicate } from '../../../src/predicate/predicate.js';
import { type Condition, joinConditions, renderCondition } from '../../../src/remote-sql/condition.js';
import type { Dialect } from '../../../src/remote-sql/dialect.js';
import { columnFor, type Layout } from '../schema/layout.js';
import { literalOf } from './literal.js';
import { restate } from './restate.js';
import { impliedLists, openEnded, scanBounds } from './scan-bounds.js';

/** The dialect of one table. */
export function dialectOf(layout: Pick<Layout, 'columns'>): Dialect {
  return {
    column: (field) => columnFor(layout, field).sql,
    literal: (value, field) => literalOf(value, field.type, columnFor(layout, field).type),
    restate: (leaf) => restate(leaf, columnFor(layout, leaf.column)),
  };
}

/**
 * Phoenix turns conditions on the key into ranges to scan, and loses or adds rows with all but the plainest. So it is
 * shown only `scanBounds`, and tests the other conditions on each row.
 */
export function whereOf(layout: Layout, filter: Predicate, oneBound = false): Condition {
  const keyNames = layout.key.map(({ field }) => field.name);
  const perRow: Dialect = {
    ...dialectOf(layout),
    // This hides a test from the range finder. CASE would too, but it carries a null over from one row to the next.
    wrap: (test, { name }) => (keyNames.includes(name) ? `COALESCE(${test}, FALSE)` : test),
  };
  const restated = { ...perRow, restate: undefined };
  const conditions: Condition[] = [];
  const onKey: Predicate[] = [];
  for (const conjunct of [...conjunctsOf(filter), ...impliedLists(layout, filter)]) {
    if ('column' in conjunct && keyNames.includes(conjunct.column.name)) {
      const { predicate, exact } = restate(conjunct, columnFor(layout, conjunct.column));
      onKey.push(...conjunctsOf(predicate));
      conditions.push({ sql: true, exact });
    } else conditions.push(renderCondition(conjunct, perRow));
  }
  const all = scanBounds(
    layout,
    onKey.filter((part) => renderCondition(part, restated).exact),
  );
  const bounds: Predicate[] = oneBound ? openEnded(layout, all) : all;
  return joinConditions('and', [
    renderCondition(allOf(bounds), { ...restated, wrap: undefined }),
    renderCondition(allOf(onKey.filter((part) => !bounds.includes(part))), restated),
    ...conditions,
  ]);
}
