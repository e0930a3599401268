import type { Column } from '../../../../src/columns/column.js';
import { UTF8 } from '../../../../src/columns/data-type.js';
import { takeColumn } from '../../../../src/columns/take.js';
import { columnOf, valuesOf } from '../../../../src/columns/values.js';
import { invalid, JetwayError, messageOf, quoted } from '../../../../src/common/errors.js';
import { millisecondsOf, numbersOfValues, toScalar } from '../convert-input.js';
import type { InputRows } from '../spill-run.js';
import { TIME } from '../../format/stored-type.js';
import type { IngestSpec } from '../spec/ingest-spec.js';
import { WRITABLE } from '../../time/interval.js';
import { longColumnOf } from '../../format/longs.js';
import { parseTransformSpec, scalarTypeOf } from './transform-spec.js';
import { castTo, longOf, type Scalar } from './values.js';

export interface IncomingRows {
  readonly length: number;
  readonly rowsBefore: number;
  readonly column: (name: string) => Column;
  /** The checked values of the time column. */
  readonly times: () => Float64Array;
}

/** Applies a transform spec row by row. A transform is only evaluated for the rows that the filter keeps or asks about. */
export function transformRows(spec: IngestSpec, incoming: IncomingRows): InputRows {
  const { transforms, filter } = parseTransformSpec(spec.transformSpec!, spec.fields, spec.timeSource);
  const columns = new Map<string, Scalar[]>();
  const scalarsOf = (name: string): Scalar[] => {
    const column = incoming.column(name === TIME ? spec.timeSource! : name);
    const isTime = column.type.kind === 'timestamp';
    const plain = isTime
      ? longColumnOf(
          millisecondsOf(column, (floor) => floor),
          column.validity,
        )
      : column;
    const scalars = valuesOf(
      toScalar(plain, scalarTypeOf({ name, type: column.type })!, { name, rovio: false }),
    ) as Scalar[];
    columns.set(name, scalars);
    return scalars;
  };
  let row = 0;
  const given = (name: string): Scalar => (columns.get(name) ?? scalarsOf(name))[row]!;
  const transformed = (name: string): Scalar =>
    transforms.has(name) ? transforms.get(name)!.evaluate(given) : given(name);
  const forRows = <Result>(rows: Iterable<number>, what: string, evaluate: () => Result): Result[] => {
    const results: Result[] = [];
    try {
      for (row of rows) results.push(evaluate());
      return results;
    } catch (error) {
      if (error instanceof JetwayError) throw error;
      throw invalid(`druid.transform_spec: ${what} fails in row ${incoming.rowsBefore + row + 1}: ${messageOf(error)}`);
    }
  };
  const all = new Int32Array(incoming.length).map((_, index) => index);
  const keeps = filter && forRows(all, 'the filter', () => filter(transformed));
  const kept = keeps ? all.filter((index) => keeps[index] === true) : all;
  const madeTime = (): number => {
    const time = Number(longOf(transformed(TIME)) ?? NaN);
    if (time >= WRITABLE.start && time < WRITABLE.end) return time;
    throw new RangeError(Number.isNaN(time) ? 'the time is null' : 'the time is outside the years 1 to 9998');
  };
  const times = transforms.has(TIME) ? undefined : incoming.times();
  return {
    times: Float64Array.from(forRows(kept, `the transform ${TIME}`, times ? () => times[row]! : madeTime)),
    column(name, wanted) {
      const transform = transforms.get(name);
      if (!transform) return keeps ? takeColumn(incoming.column(name), kept) : incoming.column(name);
      const values = forRows(kept, `the transform ${quoted(name)}`, () => transform.evaluate(given));
      const type = wanted ?? transform.type ?? 'STRING';
      if (type !== 'STRING') return numbersOfValues(values, type, { name, rovio: spec.rovio });
      return columnOf(
        UTF8,
        values.map((value) => castTo(type, value)),
      );
    },
  };
}
