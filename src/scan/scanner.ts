import { availableParallelism } from 'node:os';
import type { Batch } from '../columns/column.js';
import { sameType, typeName } from '../columns/data-type.js';
import { quoted, unavailable } from '../common/errors.js';
import type { Connector, Pushdown, Scan } from '../contract/connector.js';
import type { Context } from '../contract/context.js';
import { measureFields } from '../contract/reduction.js';
import { filterBatch } from '../predicate/filter.js';
import { allOf, conjunctsOf, isAlways, type Predicate, withFilterFields } from '../predicate/predicate.js';
import { readSplits, type SplitReading } from './read-splits.js';
import { readReduced } from './reduced-read.js';
import type { ScanMemory } from './scan-memory.js';

/** The source does the work of a reduced split, so this machine's cores should not set its pace. */
const REDUCED_AT_ONCE = 8;

/** Divides a filter between the connector and the server. A superset is in both. */
export function divideFilter(connector: Connector, filter: Predicate): { pushed: Predicate; remaining: Predicate } {
  const conjuncts = conjunctsOf(filter);
  const answers = conjuncts.map((conjunct) => connector.reader.pushdown?.(conjunct) ?? 'unsupported');
  const except = (answer: Pushdown): Predicate => allOf(conjuncts.filter((_, index) => answers[index] !== answer));
  return { pushed: except('unsupported'), remaining: except('exact') };
}

export type ScanReading = Pick<SplitReading<unknown>, 'splits' | 'transform' | 'pieceBytes' | 'eager' | 'lent'>;

/** The matching rows of some splits, whatever the connector makes of the filter. */
export function readScan(
  connector: Connector,
  scan: Scan,
  reading: ScanReading,
  context: Context,
  memory: ScanMemory,
): AsyncIterable<Batch> {
  const { remaining } = divideFilter(connector, scan.filter);
  const columns = withFilterFields(scan.columns, remaining);
  const asked = { ...scan, columns, limit: isAlways(remaining) ? scan.limit : undefined };
  const open = (split: unknown, signal: AbortSignal): AsyncIterable<Batch> =>
    scan.reduction
      ? readReduced(connector.reader, asked, split, { ...context, signal })
      : connector.reader.read(asked, split, { ...context, signal });
  if (scan.reduction && !isAlways(remaining))
    throw unavailable("The catalog's settings have changed since the query was planned: run it again");
  const measures = measureFields(scan.reduction);
  const given = { ...asked, columns: [...columns, ...measures] };
  const transform: ScanReading['transform'] = (batch, signal) => {
    checkColumns(batch, given);
    return reading.transform(
      filterBatch(batch, given.columns, remaining, scan.columns.length + measures.length),
      signal,
    );
  };
  const parallel = Math.max(availableParallelism() + 1, scan.reduction ? REDUCED_AT_ONCE : 0);
  return readSplits({ ...reading, open, transform, parallel, memory }, context.signal);
}

/** Buffers of another type would be read as wrong values, here or in DuckDB. */
export function checkColumns(batch: Batch, scan: Scan): void {
  scan.columns.forEach(({ name, type }, index) => {
    const column = batch.columns[index];
    if (column && column.length === batch.length && sameType(column.type, type)) return;
    throw new Error(
      `The connector did not give ${batch.length} ${typeName(type)} values for the column ${quoted(name)}`,
    );
  });
}
