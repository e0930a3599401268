import type { Batch } from '../../src/columns/column.js';
import { convertColumn } from '../../src/columns/convert.js';
import { disposable } from '../../src/columns/disposal.js';
import type { Services } from '../../src/contract/connector-type.js';
import type { Pushdown, Reader, Scan } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { measureFields } from '../../src/contract/reduction.js';
import { type Disk, readOrSpool } from '../../src/contract/spool.js';
import { filterBatch } from '../../src/predicate/filter.js';
import type { Predicate } from '../../src/predicate/predicate.js';
import { readOptions } from './options.js';
import { Cursor } from './read/cursor.js';
import { checkStillPlanned } from './read/guard.js';
import { reducedOf } from './sql/reduction.js';
import { type Selection, selectionOf } from './sql/select.js';
import type { Layouts } from './schema/layouts.js';
import type { ExasolSplit } from './splitter.js';
import { usualPushdown } from './sql/where.js';
import { againIfLost, type Pool } from './wire/pool.js';
import type { Session } from './wire/session.js';

interface Started {
  readonly session: Session;
  readonly cursor: Cursor;
  readonly selection: Selection;
}

export class ExasolReader implements Reader<ExasolSplit> {
  readonly takesLikes = true;

  constructor(
    private readonly pool: Pool,
    private readonly layouts: Layouts,
    private readonly services: Pick<Services, 'workers'> & Disk,
  ) {}

  pushdown(conjunct: Predicate): Pushdown {
    return usualPushdown(conjunct);
  }

  reduces(scan: Scan, { signal }: Context): Promise<boolean> {
    return this.pool.run(
      signal,
      async (session) => reducedOf(await this.layouts.require(session, scan.table), scan) !== undefined,
    );
  }

  async *read(scan: Scan, split: ExasolSplit, context: Context): AsyncGenerator<Batch> {
    // Rows come in no fixed order, so a slice can start again only before the first has left.
    const { session, cursor, selection } = await againIfLost(() => this.#start(scan, split, context));
    const wanted = [...scan.columns, ...measureFields(scan.reduction)];
    const next = async (): Promise<Batch> => {
      const batch = await cursor.next();
      const { length, columns } = filterBatch(batch, selection.fields, selection.remaining, wanted.length);
      // Sums come with fewer digits than the contract gives them.
      const converted = wanted.map(({ name, type }, at) => convertColumn(columns[at]!, type, name));
      return disposable({ length, columns: converted });
    };
    const read = { turns: this.pool.turns, done: () => cursor.done, next, release: () => session.release() };
    yield* readOrSpool(read, this.services, context.signal);
  }

  async #start(scan: Scan, split: ExasolSplit, { signal, options }: Context): Promise<Started> {
    const session = await this.pool.open(signal, split.slice?.index);
    try {
      const remembered = split.version && this.layouts.remembered(scan.table, split.version);
      const layout = remembered ?? (await this.layouts.require(session, scan.table));
      const selection = selectionOf(layout, scan, split.slice);
      const cursor = new Cursor(session, await session.query(selection.sql), selection.fields, this.services.workers);
      await checkStillPlanned(session, this.layouts, { layout, scan, split }, readOptions(options));
      return { session, cursor, selection };
    } catch (error) {
      session.reusable = false;
      session.release();
      throw error;
    }
  }
}
