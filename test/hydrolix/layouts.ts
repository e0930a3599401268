import type { Datatype } from '../../connectors/hydrolix/wire/replies.js';
import { fieldOf, tableLayout } from '../../connectors/hydrolix/schema/layout.js';
import type { Comparison, Predicate, Scalar } from '../../src/predicate/predicate.js';

/** The table `p.t`, whose first column is its primary time, and ways to write conditions on it. */
export function tableWith(given: Record<string, string | Datatype>, settings: object = {}) {
  const columns = Object.entries(given).map(([name, type], at) => ({
    name,
    datatype: { index: true, primary: at === 0, ...(typeof type === 'string' ? { type } : type) },
  }));
  const table = { uuid: 'u', name: 't', settings };
  const layout = tableLayout({ schema: 'p', table: 't' }, table, columns, { path: '', org: '' });
  const field = (name: string) => fieldOf(layout.columns.get(name)!);
  const is = (name: string, operator: Comparison, value: Scalar): Predicate => ({
    kind: 'compare',
    column: field(name),
    operator,
    value,
  });
  const among = (name: string, values: Scalar[], negated = false): Predicate => ({
    kind: 'in',
    column: field(name),
    values,
    negated,
  });
  return { layout, stored: layout.stored!, field, is, among };
}
