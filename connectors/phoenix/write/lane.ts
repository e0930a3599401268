import { setTimeout as sleep } from 'node:timers/promises';
import { LostSession } from '../wire/failure.js';
import type { Session } from '../wire/session.js';
import { ATTEMPTS } from '../wire/sessions.js';
import type { Chunk } from './chunk.js';

/** HBase orders writes by the millisecond, and within one a NULL hides a later value. */
const COMMIT_GAP_MILLISECONDS = 2;

/** One connection of an upload, which commits its chunks one after another. */
export class Lane {
  committed = 0;
  /** The rows of a commit that failed, of which Phoenix may have stored any. */
  doubtful = 0;
  #open: { session: Session; prepared?: { sql: string; statement: number }; plain?: number } | undefined;
  #lastCommit = 0;

  constructor(private readonly connect: () => Promise<Session>) {}

  async write(chunk: Chunk): Promise<void> {
    const session = await this.#buffer(chunk);
    if (performance.now() - this.#lastCommit < COMMIT_GAP_MILLISECONDS) await sleep(COMMIT_GAP_MILLISECONDS);
    // A commit without an answer may still be running, and could overwrite later rows, so it is not repeated.
    this.doubtful = chunk.rows;
    await session.call('Commit', {}, true);
    this.doubtful = 0;
    this.committed += chunk.rows;
    this.#lastCommit = performance.now();
  }

  /** Whatever is not committed goes with the connection. */
  close(): void {
    this.#open?.session.close();
    this.#open = undefined;
  }

  async #buffer(chunk: Chunk): Promise<Session> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#send(chunk);
      } catch (error) {
        this.close();
        if (!(error instanceof LostSession) || attempt === ATTEMPTS) throw error;
      }
    }
  }

  async #send(chunk: Chunk): Promise<Session> {
    if (!this.#open) {
      this.#open = { session: await this.connect() };
      await this.#open.session.call('ConnectionSync', {
        modes: { dirty: true, autoCommit: false, hasAutoCommit: true },
      });
    }
    const open = this.#open;
    const { session } = open;
    let accepted = 0;
    for (const run of chunk.runs) {
      if (Array.isArray(run)) {
        open.plain ??= await session.createStatement();
        accepted += (await session.call('PrepareAndExecuteBatch', { statement: open.plain, sql: run })).changedRows
          .length;
      } else {
        if (open.prepared?.sql !== run.sql) {
          if (open.prepared) await session.release(open.prepared.statement);
          const { handle } = await session.call('Prepare', { sql: run.sql, mostRows: -1 });
          open.prepared = { sql: run.sql, statement: session.own(handle.statement) };
        }
        const batch = { statement: open.prepared.statement, rows: run.parameters.rows() };
        accepted += (await session.call('ExecuteBatch', batch)).changedRows.length;
      }
    }
    // The answer for an expired statement is an empty list, without the flag that should say so.
    if (accepted !== chunk.rows) throw new LostSession(`Phoenix answered for ${accepted} of ${chunk.rows} rows`);
    return session;
  }
}
