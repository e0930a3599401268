import type { Batch } from '../../src/columns/column.js';
import { unavailable, unsupported } from '../../src/common/errors.js';
import type { Pushdown, Reader, Scan } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { filterBatch } from '../../src/predicate/filter.js';
import { isAlways, leavesOf, type Predicate, withFilterFields } from '../../src/predicate/predicate.js';
import type { Head } from './read/head/head.js';
import { reducedSelect } from './sql/reduction.js';
import { outputOf } from './sql/select.js';
import { columnFor, type Layout } from './schema/layout.js';
import type { Layouts } from './schema/layouts.js';
import type { Span } from './split/span.js';
import type { HydrolixSplit } from './splitter.js';
import { whereOf } from './sql/where.js';
import type { Turbine } from './read/turbine/turbine.js';

export class HydrolixReader implements Reader<HydrolixSplit> {
  constructor(
    private readonly layouts: Layouts,
    private readonly head: Head,
    private readonly turbine: Turbine | undefined,
  ) {}

  /** hdx_reader only skips blocks, by text and time. What the head cannot test, `read` does. */
  pushdown(conjunct: Predicate): Pushdown {
    if (!this.turbine) return 'exact';
    const narrows = leavesOf(conjunct).some(({ column }) => ['utf8', 'timestamp'].includes(column.type.kind));
    return narrows ? 'superset' : 'unsupported';
  }

  async reduces(scan: Scan, { signal }: Context): Promise<boolean> {
    if (this.turbine) return false;
    const layout = await this.layouts.planned(scan, signal);
    return isAlways(whereOf(layout, scan.filter).left) && reducedSelect(layout, scan) !== undefined;
  }

  async *read(scan: Scan, split: HydrolixSplit, { signal }: Context): AsyncGenerator<Batch> {
    const layout = await this.layouts.planned(scan, signal);
    const isFile = split !== null && 'path' in split;
    if ((split === null) !== !layout.stored || (isFile && !this.turbine)) {
      throw unavailable("The table or the catalog's reader has changed since the query was planned: run it again");
    }
    yield* isFile ? this.turbine!.read(layout, scan, split, signal) : this.#select(layout, scan, split, signal);
  }

  async *#select(layout: Layout, scan: Scan, span: Span | null, signal: AbortSignal): AsyncGenerator<Batch> {
    const { condition: where, left } = whereOf(layout, scan.filter, span ?? undefined);
    if (where.sql === false) return;
    if (scan.reduction) {
      const reduced = isAlways(left) && reducedSelect(layout, scan);
      if (!reduced) throw unsupported('The query head cannot reduce these rows exactly');
      yield* this.head.scan({ ...reduced, from: layout.from, where }, signal);
      return;
    }
    const fields = withFilterFields(scan.columns, left);
    const outputs = fields.map((field) => outputOf(columnFor(layout, field)));
    const batches = this.head.scan({ outputs, from: layout.from, where, limit: scan.limit }, signal);
    if (isAlways(left)) yield* batches;
    else for await (const batch of batches) yield filterBatch(batch, fields, left, scan.columns.length);
  }
}
