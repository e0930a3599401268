import type { Batch } from '../columns/column.js';
import type { Field } from '../columns/data-type.js';
import { valueAt } from '../columns/values.js';
import { invalid } from '../common/errors.js';
import type { TypedValue } from '../sql/literal.js';

export interface Rows {
  readonly fields: readonly Field[];
  readonly batches: AsyncIterable<Batch> | Iterable<Batch>;
}

/** What a statement without parameters is bound to: it runs once. */
export const ONCE: Rows = { fields: [], batches: [{ length: 1, columns: [] }] };

export function checkParameterCount(expected: number, given: number): void {
  if (expected === given) return;
  throw invalid(`The statement has ${expected} parameter${expected === 1 ? '' : 's'}, but ${given} were bound`);
}

/** The values for each run of a statement. */
export async function* parameterRows({ batches }: Rows): AsyncGenerator<TypedValue[]> {
  for await (const { length, columns } of batches) {
    for (let row = 0; row < length; row++) {
      yield columns.map((column) => ({ type: column.type, value: valueAt(column, row) }));
    }
  }
}
