import type { Batch } from '../../../src/columns/column.js';
import type { Workers } from '../../../src/workers/workers.js';
import type { Layouts } from '../schema/layouts.js';
import { qualified } from '../schema/names.js';
import type { Pool } from '../wire/pool.js';
import type { Session } from '../wire/session.js';
import type { ExasolPlan } from './plan.js';
import { begin, commit, openingStatement, rollBack } from './transaction.js';
import { upload } from './upload.js';

/**
 * Writes of a user who may insert but not create tables. Each inserts into its table in a transaction that stays open
 * from `stage` to `commit` or `abort`, which therefore must come to this process.
 */
export class DirectWrites {
  readonly #open = new Map<string, Session>();

  constructor(
    private readonly pool: Pool,
    private readonly layouts: Layouts,
    private readonly workers: Workers,
  ) {}

  async stage(write: ExasolPlan, batches: AsyncIterable<Batch>, signal: AbortSignal): Promise<number> {
    const session = await this.pool.open(signal);
    try {
      const opening = openingStatement(write, await this.layouts.find(session, write.table));
      await begin(session);
      if (opening) await session.execute(opening);
      const rows = await upload(
        batches,
        write,
        { table: qualified(write.table), use: (work) => work(session) },
        this.workers,
      );
      signal.throwIfAborted();
      this.#open.set(write.id, session);
      return rows;
    } catch (error) {
      await rollBack(session);
      session.release();
      throw error;
    }
  }

  /** False if the write is not one of these. */
  commit(write: ExasolPlan): Promise<boolean> {
    return this.#end(write, (session) => commit(session, write));
  }

  abort(write: ExasolPlan): Promise<boolean> {
    return this.#end(write, rollBack);
  }

  async #end({ id }: ExasolPlan, end: (session: Session) => Promise<void>): Promise<boolean> {
    const session = this.#open.get(id);
    this.#open.delete(id);
    if (session) await end(session).finally(() => session.release());
    return session !== undefined;
  }
}
