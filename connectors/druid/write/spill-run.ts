import { getBit } from '../../../src/columns/bitmap.js';
import { type Batch, bytesOf, type Column, isValid } from '../../../src/columns/column.js';
import { nullColumn } from '../../../src/columns/constant.js';
import { FLOAT64, NULL } from '../../../src/columns/data-type.js';
import { takeColumn } from '../../../src/columns/take.js';
import { formatValue } from '../../../src/columns/text.js';
import { valueAt } from '../../../src/columns/values.js';
import { invalid, quoted } from '../../../src/common/errors.js';
import { RowSorter } from './encode/row-sorter.js';
import { isArray, isNumeric, itemTypeOf, type NumericType, TIME, TIME_TYPE } from '../format/stored-type.js';
import { sketchInput } from './sketches/sketch-input.js';
import type { Dimension, IngestSpec, Metric } from './spec/ingest-spec.js';
import { floorOf } from '../time/granularity.js';
import { WRITABLE } from '../time/interval.js';
import { longColumnOf } from '../format/longs.js';
import { millisecondsOf, toScalar, withDefaults } from './convert-input.js';
import { asMultiValue, mapItems } from './lists.js';
import { type Run, writeRun } from './run-file.js';

export interface SpillRequest {
  readonly spec: IngestSpec;
  readonly batch: Batch;
  /** The rows that came before, for messages. */
  readonly rowsBefore: number;
  readonly path: string;
}

/** The rows to store. A transform's values have no fixed type, so they are given in the one that is `wanted`. */
export interface InputRows {
  readonly times: Float64Array;
  column(name: string, wanted?: NumericType | 'STRING'): Column;
}

/** Converts incoming rows to Druid's types and writes them to a spill file. Undefined if the filter keeps none. */
export async function spillRun({ spec, batch, rowsBefore, path }: SpillRequest): Promise<Run | undefined> {
  const input = await inputRowsOf(spec, batch, rowsBefore);
  const { length } = input.times;
  if (length === 0) return undefined;
  const sourceOf = (source: string | undefined, wanted?: NumericType | 'STRING'): Column => {
    if (source === TIME) return { ...longColumnOf(input.times), type: TIME_TYPE };
    return source === undefined ? nullColumn(NULL, length) : input.column(source, wanted);
  };
  const dimensionOf = ({ name, source, type, listHandling }: Dimension): Column => {
    const item = itemTypeOf(type);
    const convert = (column: Column): Column => {
      const converted = toScalar(column, item, { name: source ?? name, rovio: spec.rovio });
      return spec.nullsAsDefaults && !isArray(type) ? withDefaults(converted) : converted;
    };
    if (type === 'STRING' || isNumeric(type)) return convert(sourceOf(source, item));
    const lists = mapItems(sourceOf(source, item), convert);
    return type === 'MULTI_VALUE' ? asMultiValue(lists, listHandling) : lists;
  };
  const metricOf = ({ name, source, aggregation }: Metric): Column => {
    const conversion = { name: source ?? name, rovio: spec.rovio };
    if (aggregation.kind === 'count') return nullColumn(NULL, length);
    if (aggregation.kind === 'sketch') return sketchInput(sourceOf(source), aggregation, conversion);
    const numbers = toScalar(sourceOf(source, aggregation.type), aggregation.type, conversion);
    return spec.nullsAsDefaults ? withDefaults(numbers) : numbers;
  };
  const { stored, order } = placeInChunks(input.times, spec);
  const time = { type: FLOAT64, length, values: bytesOf(stored) };
  const columns = [time, ...spec.dimensions.map(dimensionOf), ...spec.metrics.map(metricOf)];
  return writeRun(path, order ? columns.map((column) => takeColumn(column, order)) : columns, spec.segmentGranularity);
}

async function inputRowsOf(spec: IngestSpec, batch: Batch, rowsBefore: number): Promise<InputRows> {
  const column = (name: string): Column => batch.columns[spec.fields.findIndex((field) => field.name === name)]!;
  const { timeSource, transformSpec } = spec;
  const times = (): Float64Array => timesOf(column(timeSource!), spec, rowsBefore);
  if (transformSpec === undefined) return { times: times(), column };
  const { transformRows } = await import('./transforms/transform-rows.js');
  return transformRows(spec, { length: batch.length, rowsBefore, column, times });
}

function timesOf(
  column: Column,
  { timeSource, queryGranularity, rovio }: IngestSpec,
  rowsBefore: number,
): Float64Array {
  const refusal = (row: number, problem: string): Error => {
    const value = formatValue(valueAt(column, row), column.type);
    return invalid(`The time column ${quoted(timeSource!)} is ${value} in row ${rowsBefore + row + 1}, ${problem}`);
  };
  const times = millisecondsOf(column, (floor, row) => {
    if (queryGranularity !== undefined) return rovio && floor < 0 ? floor + 1 : floor;
    throw refusal(row, 'but Druid keeps only milliseconds. Set druid.query_granularity=NONE to cut times to them');
  });
  const row = firstUnwritable(times, column.validity);
  if (row < 0) return times;
  if (isValid(column, row)) throw refusal(row, 'outside the years 1 to 9998');
  throw refusal(row, 'but Druid needs a time in every row and it must not be null');
}

function firstUnwritable(times: Float64Array, validity: Uint8Array | undefined): number {
  const { start, end } = WRITABLE;
  for (let row = 0; row < times.length; row++) {
    if (!(times[row]! >= start && times[row]! < end) || (validity && !getBit(validity, row))) return row;
  }
  return -1;
}

/** The times to store, and the order that groups the rows by chunk, unless they are in it. */
function placeInChunks(times: Float64Array, spec: IngestSpec): { stored: Float64Array; order?: Int32Array } {
  const [chunkOf, bucketOf] = [floorOf(spec.segmentGranularity), floorOf(spec.queryGranularity ?? 'NONE')];
  const [stored, chunks] = [new Float64Array(times.length), new Float64Array(times.length)];
  let ordered = true;
  for (let row = 0; row < times.length; row++) {
    chunks[row] = chunkOf(times[row]!);
    stored[row] = Math.max(bucketOf(times[row]!), chunks[row]!);
    ordered &&= row === 0 || chunks[row - 1]! <= chunks[row]!;
  }
  if (ordered) return { stored };
  const order = RowSorter.using(times.length, (sorter) => {
    sorter.refineByWholeNumbers(chunks);
    return sorter.order();
  });
  return { stored, order };
}
