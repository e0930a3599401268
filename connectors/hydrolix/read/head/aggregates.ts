import type { Value } from '../../../../src/columns/values.js';
import type { Extremes } from '../../../../src/contract/connector.js';
import type { Context } from '../../../../src/contract/context.js';
import { compareScalars } from '../../../../src/predicate/order.js';
import type { Predicate, Scalar } from '../../../../src/predicate/predicate.js';
import { ClusterError } from '../../wire/failure.js';
import type { Head } from './head.js';
import { measureOutput } from '../../sql/reduction.js';
import type { Output } from '../../sql/select.js';
import { readOptions } from '../../options.js';
import type { Layout, SourceColumn } from '../../schema/layout.js';
import { marginOf } from '../../split/prune.js';
import { slicesOf, type Spread } from '../../split/slices.js';
import { ALL_TIME, overlap, type Span, windowOf } from '../../split/span.js';
import { whereOf } from '../../sql/where.js';
import { inParallel, MOST_PARTS } from '../in-parallel.js';

/**
 * Has the head aggregate the rows that match a filter: in some spans, or all of a dictionary or a query. An answer is
 * undefined if the head cannot apply all of the filter, or allows no query of this size.
 */
export class HeadAggregates {
  constructor(
    private readonly head: Head,
    private readonly layout: Layout,
    private readonly filter: Predicate,
    private readonly context: Context,
  ) {}

  /** No rows travel, so one span serves, unless the time that a query may cover is limited. */
  spansOf(spreads: readonly Spread[], within = ALL_TIME): Span[] {
    const stored = this.layout.stored!;
    const seconds = readOptions(this.context.options).sliceSeconds ?? Infinity;
    const window = overlap(windowOf(this.filter, stored.primary), within);
    const spans: Span[] = [];
    for (const { span } of slicesOf(spreads, { rows: Infinity, seconds, margin: marginOf(stored), window })) {
      if (spans.push(span) > MOST_PARTS) break;
    }
    return spans;
  }

  async count(spans?: readonly Span[]): Promise<number | undefined> {
    return (await this.#rows([measureOutput(this.layout, { kind: 'count' })!], spans))?.reduce(
      (sum, [count]) => sum + Number(count),
      0,
    );
  }

  async extremes(column: SourceColumn, spans?: readonly Span[]): Promise<Extremes | undefined> {
    const outputs = (['min', 'max'] as const).map((kind) => measureOutput(this.layout, { kind, column })!);
    const rows = await this.#rows(outputs, spans);
    if (!rows) return undefined;
    const values = (rows.flat().filter((value) => value !== null) as Scalar[]).sort(compareScalars);
    return { min: values[0] ?? null, max: values.at(-1) ?? null };
  }

  async #rows(outputs: Output[], spans: readonly (Span | undefined)[] = [undefined]): Promise<Value[][] | undefined> {
    const { head, layout, filter } = this;
    try {
      const rows = await inParallel(spans, this.context.signal, async (span, signal) => {
        const where = whereOf(layout, filter, span).condition;
        if (!where.exact) return undefined;
        return where.sql === false ? [] : [await head.row({ outputs, from: layout.from, where }, signal)];
      });
      return rows?.every((row) => row !== undefined) ? rows.flat() : undefined;
    } catch (error) {
      // The slices of a scan are smaller.
      if (error instanceof ClusterError && error.exceedsLimit) return undefined;
      throw error;
    }
  }
}
