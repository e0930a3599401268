import type { Field } from '../../../src/columns/data-type.js';
import { unsupported } from '../../../src/common/errors.js';
import type { Scan } from '../../../src/contract/connector.js';
import { allOf, conjunctsOf, type Predicate, withFilterFields } from '../../../src/predicate/predicate.js';
import { joinConditions } from '../../../src/remote-sql/condition.js';
import { quoteName } from '../../../src/remote-sql/dialect.js';
import { renderSelect } from '../../../src/remote-sql/select.js';
import { columnFor, type Layout } from '../schema/layout.js';
import { conditionOf, type Slice } from '../split/slice.js';
import { queryText } from './subquery.js';
import { likeConditions, usualPushdown, whereOf } from './where.js';
import { reducedOf } from './reduction.js';

/** The query for one split. */
export interface Selection {
  readonly sql: string;
  /** The scan's columns, and then its measures, or else those that only `remaining` reads. */
  readonly fields: readonly Field[];
  /** What was promised as exact before the column turned out to be an unusual one. */
  readonly remaining: Predicate;
}

export function selectionOf(layout: Layout, scan: Scan, slice: Slice | undefined): Selection {
  const remaining = allOf(
    conjunctsOf(scan.filter).filter((part) => !whereOf(layout, part).exact && usualPushdown(part) === 'exact'),
  );
  const fields = withFilterFields(scan.columns, remaining);
  const names = fields.map((field) => columnFor(layout.columns, field).name);
  const where = joinConditions('and', [
    whereOf(layout, scan.filter),
    ...likeConditions(layout, scan.likes),
    ...(slice ? [conditionOf(slice, layout)] : []),
  ]);
  if (scan.reduction) {
    const reduced = reducedOf(layout, scan);
    if (!reduced) throw unsupported('Exasol cannot reduce these rows exactly');
    const columns = [...names.map(quoteName), ...reduced.measures.map(({ sql }) => sql)];
    const sql = renderSelect({ ...reduced, columns, from: layout.sql, where });
    return { sql, fields: [...fields, ...reduced.measures.map(({ field }) => field)], remaining };
  }
  const { query } = scan.table;
  const isWhole = where.sql === true && scan.limit === undefined && names.length === layout.columns.length;
  // As a subquery it might lose its ORDER BY.
  if (query !== undefined && isWhole && layout.columns.every(({ name }, at) => name === names[at])) {
    return { sql: queryText(query), fields, remaining };
  }
  const sql = renderSelect({ columns: names.map(quoteName), from: layout.sql, where, limit: scan.limit });
  return { sql, fields, remaining };
}
