import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasStatus, invalid, notFound } from '../../../src/common/errors.js';
import { quoteText } from '../../../src/remote-sql/dialect.js';
import type { Layouts } from '../schema/layouts.js';
import { labelOf, qualified, STAGING_PREFIX } from '../schema/names.js';
import { ExasolError } from '../wire/failure.js';
import type { Session } from '../wire/session.js';
import { columnList } from './design.js';
import type { ExasolPlan } from './plan.js';
import type { Staging } from './staging.js';
import { begin, commit, openingStatement, rollBack, UnknownOutcome } from './transaction.js';

const ATTEMPTS = 5;
const BACKOFF_MILLISECONDS = 100;
const TABLES_PER_INSERT = 32;

/** One writer's rows. */
export interface Receipt {
  readonly part: string;
  readonly rows: number;
}

/** Moves staged rows into their table, in one transaction. */
export class Publisher {
  constructor(
    private readonly layouts: Layouts,
    private readonly staging: Staging,
  ) {}

  async publish(session: Session, write: ExasolPlan, receipts: readonly Receipt[]): Promise<void> {
    const filled = [...new Map(receipts.filter(({ rows }) => rows > 0).map((one) => [one.part, one])).values()];
    const parts = filled.map(({ part }) => part).sort();
    const digest = createHash('sha256').update(parts.join()).digest('hex');
    const isPublished = async (): Promise<boolean> => {
      const published = await this.staging.published(session, write);
      if (published === undefined || published === digest) return published === digest;
      throw invalid(`This write to ${labelOf(write.table)} was already committed, with other receipts`);
    };
    if (await isPublished()) return;
    for (let attempt = 1; ; attempt++) {
      try {
        await this.#attempt(session, write, filled, digest);
        return;
      } catch (error) {
        if (error instanceof UnknownOutcome) throw error;
        await rollBack(session);
        // The same commit may have won on another server.
        if (session.channel.usable && (await isPublished())) return;
        if (attempt === ATTEMPTS || !lostRace(error, write)) throw explained(error, write);
        await sleep(Math.random() * attempt * BACKOFF_MILLISECONDS);
      }
    }
  }

  async #attempt(session: Session, write: ExasolPlan, receipts: readonly Receipt[], digest: string): Promise<void> {
    const opening = openingStatement(write, await this.layouts.find(session, write.table));
    await begin(session);
    if (write.shared) {
      // First, so that of two equal commits the second waits here and then fails.
      const record = qualified(this.staging.recordTable(write));
      await session.execute(`CREATE TABLE ${record} (DONE BOOLEAN) COMMENT IS ${quoteText(digest)}`);
    }
    if (opening) await session.execute(opening);
    const columns = columnList(write.columns);
    for (let start = 0; start < receipts.length; start += TABLES_PER_INSERT) {
      const group = receipts.slice(start, start + TABLES_PER_INSERT);
      const selects = group.map(
        ({ part }) => `SELECT ${columns} FROM ${qualified(this.staging.rowsTable(write, part))}`,
      );
      const moved = await session.execute(
        `INSERT INTO ${qualified(write.table)} (${columns}) ${selects.join(' UNION ALL ')}`,
      );
      const staged = group.reduce((sum, { rows }) => sum + rows, 0);
      if (moved !== staged) throw invalid(`Staging tables hold ${moved} rows, not ${staged}. Nothing was written`);
    }
    await commit(session, write);
  }
}

/** Whether another transaction came between, so that a new look at the table may succeed. */
function lostRace(error: unknown, { ifExists }: ExasolPlan): boolean {
  if (!(error instanceof ExasolError)) return false;
  if (error.status === 'NOT_FOUND') return !isStagingGone(error);
  return error.rolledBack || (error.status === 'ALREADY_EXISTS' && ifExists !== 'fail');
}

const isStagingGone = (error: unknown): boolean =>
  hasStatus(error, 'NOT_FOUND') && (error as Error).message.includes(STAGING_PREFIX);

export function explained(error: unknown, { table }: ExasolPlan): unknown {
  if (!isStagingGone(error)) return error;
  return notFound(`The rows staged for ${labelOf(table)} are gone: the write has ended, or outlasted staging_hours`);
}
