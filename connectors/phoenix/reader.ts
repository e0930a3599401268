import type { Batch } from '../../src/columns/column.js';
import type { Pushdown, Reader, Scan } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { allOf, ALWAYS, leavesOf, type Predicate } from '../../src/predicate/predicate.js';
import { pushdownOf } from '../../src/remote-sql/condition.js';
import { LostSession } from './wire/failure.js';
import type { Session } from './wire/session.js';
import { nativeRows } from './native.js';
import { reducedRows } from './read/reduced-rows.js';
import { tableRows } from './read/table-rows.js';
import type { Layouts } from './schema/layouts.js';
import { storedType } from './schema/types.js';
import { ATTEMPTS, type Sessions } from './wire/sessions.js';
import { boxesOf, boxMayMatch } from './split/key-range.js';
import type { PhoenixSplit } from './splitter.js';
import { canReduce } from './sql/reduction.js';
import { dialectOf } from './sql/where.js';

export class PhoenixReader implements Reader<PhoenixSplit> {
  constructor(
    private readonly sessions: Sessions,
    private readonly layouts: Layouts,
  ) {}

  /** Judged on the usual column for each Arrow type. Where the real one is another, such as CHAR, `read` makes up for it. */
  pushdown(conjunct: Predicate): Pushdown {
    const columns = leavesOf(conjunct).map(({ column: field }) => {
      const type = storedType(field.type);
      return type && { field, type, sql: '', bareName: '', nullable: true };
    });
    if (!columns.every((column) => column !== undefined)) return 'unsupported';
    return pushdownOf(conjunct, dialectOf({ columns }));
  }

  async reduces(scan: Scan, context: Context): Promise<boolean> {
    if (scan.table.query !== undefined) return false;
    const layout = await this.sessions.run(context, 'read', (session) =>
      this.layouts.require(session, scan.table, context),
    );
    return canReduce(layout, scan, scan.reduction!);
  }

  async *read(scan: Scan, split: PhoenixSplit, context: Context): AsyncGenerator<Batch> {
    const boxes = boxesOf(split).filter((box) => boxMayMatch(box, scan.filter));
    let session: Session | undefined;
    let rows = 0;
    try {
      for (let next = 0, attempt = 1; next < boxes.length && rows < (scan.limit ?? Infinity);) {
        const rowsBefore = rows;
        try {
          session ??= await this.sessions.open(context, 'read');
          for await (const batch of await this.#rows(session, scan, split, boxes[next] ?? ALWAYS, context)) {
            rows += batch.length;
            yield batch;
          }
          [next, attempt] = [next + 1, 1];
        } catch (error) {
          // Phoenix gives rows in no fixed order, so a scan can only start again if none of its rows has left.
          if (!(error instanceof LostSession) || rows > rowsBefore || attempt++ === ATTEMPTS) throw error;
          session?.close();
          session = undefined;
        }
      }
      if (session) this.sessions.keep(session);
      session = undefined;
    } finally {
      session?.close();
    }
  }

  async #rows(
    session: Session,
    scan: Scan,
    split: PhoenixSplit,
    box: Predicate,
    context: Context,
  ): Promise<AsyncIterable<Batch>> {
    if (scan.table.query !== undefined) return nativeRows(session, scan.table.query, scan, context);
    let layout = this.layouts.planned(split.layout);
    if (!layout) this.layouts.remember((layout = await this.layouts.require(session, scan.table, context)));
    return scan.reduction
      ? reducedRows(session, layout, scan, allOf([box, scan.filter]))
      : tableRows(session, layout, scan, box);
  }
}
