import { z } from 'zod';
import type { Aggregator, Extremes, Scan } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { filterBatch } from '../../src/predicate/filter.js';
import { isAlways, leavesOf, type Predicate } from '../../src/predicate/predicate.js';
import { mustMatch } from '../../src/predicate/prune.js';
import { divideCount } from './split/edges.js';
import { HeadAggregates } from './read/head/aggregates.js';
import { inParallel } from './read/in-parallel.js';
import { type ConfigApi, hasHttpStatus } from './wire/config-api.js';
import type { Head } from './read/head/head.js';
import { isOrdered } from './sql/reduction.js';
import { columnFor, fieldOf, type Layout, type Stored } from './schema/layout.js';
import type { Layouts } from './schema/layouts.js';
import type { Partition, Partitions } from './split/partitions.js';
import { reachOf } from './split/prune.js';
import { type Spread, sumRows } from './split/slices.js';
import { rangesIn, type Span } from './split/span.js';
import { fileOf } from './splitter.js';
import type { Turbine } from './read/turbine/turbine.js';

interface AggregatorParts {
  readonly api: ConfigApi;
  readonly layouts: Layouts;
  readonly partitions: Partitions;
  readonly head: Head;
  readonly turbine: Turbine | undefined;
  /** False if the configuration forbids answers from the catalog. */
  readonly usesCatalog: boolean;
}

/** Answers from the catalog as far as that is exact, and has the rest computed where the rows are. */
export class HydrolixAggregator implements Aggregator {
  constructor(private readonly parts: AggregatorParts) {}

  async count(scan: Scan, context: Context): Promise<number | undefined> {
    const { layouts, partitions, head, turbine } = this.parts;
    const [{ filter }, { signal }] = [scan, context];
    const layout = await layouts.planned(scan, signal);
    const [{ stored }, onHead] = [layout, new HeadAggregates(head, layout, filter, context)];
    if (!stored) return onHead.count();
    const fromCatalog = isByTime(filter, stored) && (await this.#catalogIsTrue(stored, signal));
    if (fromCatalog && isAlways(filter)) return sumRows(await partitions.days(stored, signal));
    if (turbine && !fromCatalog) return undefined;
    const matching = await partitions.matching(stored, filter, turbine !== undefined, signal);
    const isInside = (partition: Partition): boolean => fromCatalog && allMatch(partition, filter, stored);
    if (turbine) {
      const edges = matching.filter((partition) => !isInside(partition));
      const atEdges = await readAndCount(turbine, layout, scan, edges, signal);
      return atEdges === undefined ? undefined : atEdges + sumRows(matching.filter(isInside));
    }
    const { inside, edges } = divideCount(matching, stored, isInside);
    const atEdges = await onHead.count(edges.flatMap((edge) => onHead.spansOf(edge)));
    return atEdges === undefined ? undefined : atEdges + inside;
  }

  async extremes(scan: Scan, context: Context): Promise<Extremes | undefined> {
    const { layouts, partitions, head, turbine } = this.parts;
    const [{ filter }, { signal }] = [scan, context];
    const layout = await layouts.planned(scan, signal);
    const [{ stored }, onHead] = [layout, new HeadAggregates(head, layout, filter, context)];
    const column = columnFor(layout, scan.columns[0]!);
    if (!isOrdered(column.type)) return undefined;
    if (!stored) return onHead.extremes(column);
    const fromCatalog =
      column === stored.primary && isByTime(filter, stored) && (await this.#catalogIsTrue(stored, signal));
    if (turbine && !fromCatalog) return undefined;
    const spreads: Spread[] = await (isAlways(filter)
      ? partitions.days(stored, signal)
      : partitions.matching(stored, filter, false, signal));
    const within = (span?: Span): Promise<Extremes | undefined> =>
      onHead.extremes(column, onHead.spansOf(spreads, span));
    const inside = fromCatalog ? spreads.filter((spread) => allMatch(spread, filter, stored)) : [];
    if (inside.length === 0) return within();
    const first = inside.reduce((least, { min }) => Math.min(least, min), Infinity);
    const last = inside.reduce((most, { max }) => Math.max(most, max), -Infinity);
    if (column.isDateTime && inside.length === spreads.length) return { min: BigInt(first), max: BigInt(last) };
    // A matching row lies within a second of each, so only the time up to there needs a look.
    const [start, end] = await Promise.all([within([-Infinity, first + 1]), within([last - 1, Infinity])]);
    // Retention may have dropped that row meanwhile.
    return start && end && start.min !== null && end.max !== null ? { min: start.min, max: end.max } : within();
  }

  /** The catalog counts rows that a row policy hides. An account that may not see the policies could be under one. */
  async #catalogIsTrue({ path }: Stored, signal: AbortSignal): Promise<boolean> {
    if (!this.parts.usesCatalog) return false;
    try {
      return (await this.parts.api.list(`${path}rowpolicies/`, z.unknown(), signal)).length === 0;
    } catch (error) {
      if (hasHttpStatus(error, 403, 404)) return hasHttpStatus(error, 404);
      throw error;
    }
  }
}

function isByTime(filter: Predicate, { primary }: Stored): boolean {
  return leavesOf(filter).every(({ column }) => column.name === primary.name);
}

function allMatch(spread: Spread, filter: Predicate, stored: Stored): boolean {
  return mustMatch(filter, rangesIn(reachOf(spread, stored), stored.primary));
}

/** For a filter on the primary time alone. */
async function readAndCount(
  turbine: Turbine,
  layout: Layout,
  { table, filter }: Scan,
  partitions: readonly Partition[],
  signal: AbortSignal,
): Promise<number | undefined> {
  const columns = [fieldOf(layout.stored!.primary)];
  const counts = await inParallel(partitions, signal, async (partition, running) => {
    let count = 0;
    for await (const batch of turbine.read(layout, { table, columns, filter }, fileOf(partition), running)) {
      count += filterBatch(batch, columns, filter, 0).length;
    }
    return count;
  });
  return counts?.reduce((sum, count) => sum + count, 0);
}
