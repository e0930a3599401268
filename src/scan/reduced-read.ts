import { type Batch, bytesOf, type Column, isValid } from '../columns/column.js';
import { convertColumn } from '../columns/convert.js';
import { type Field, INT64 } from '../columns/data-type.js';
import { JetwayError } from '../common/errors.js';
import type { Reader, Scan } from '../contract/connector.js';
import type { Context } from '../contract/context.js';
import { type Measure, measureType, reducedColumns } from '../contract/reduction.js';

/**
 * A split as the scan's reduction describes it. A source may refuse that, as when the groups outgrow its memory: then
 * every row is read, and stands for itself.
 */
export async function* readReduced<Detail>(
  reader: Reader<Detail>,
  scan: Scan,
  split: Detail,
  context: Context,
): AsyncGenerator<Batch> {
  let begun = false;
  try {
    for await (const batch of reader.read(scan, split, context)) {
      begun ||= batch.length > 0;
      yield batch;
    }
    return;
  } catch (error) {
    if (begun || context.signal.aborted || !(error instanceof JetwayError)) throw error;
  }
  const measures = scan.reduction?.kind === 'groups' ? scan.reduction.measures : [];
  const fields = [...new Map([...scan.columns, ...reducedColumns(scan.reduction)].map(byName)).values()];
  const positionOf = ({ column }: Measure): number => fields.findIndex(({ name }) => name === column?.name);
  const whole = { ...scan, columns: fields, reduction: undefined };
  for await (const { length, columns } of reader.read(whole, split, context)) {
    const measured = measures.map((measure) => measureOfEachRow(measure, columns[positionOf(measure)], length));
    yield { length, columns: [...columns.slice(0, scan.columns.length), ...measured] };
  }
}

const byName = (field: Field): [string, Field] => [field.name, field];

function measureOfEachRow(measure: Measure, column: Column | undefined, length: number): Column {
  if (measure.kind !== 'count') return convertColumn(column!, measureType(measure), measure.column.name);
  const counts = new BigInt64Array(length);
  for (let row = 0; row < length; row++) if (!column || isValid(column, row)) counts[row] = 1n;
  return { type: INT64, length, values: bytesOf(counts) };
}
