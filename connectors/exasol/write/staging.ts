import type { TableName } from '../../../src/contract/connector.js';
import { quoteText } from '../../../src/remote-sql/dialect.js';
import { qualified, STAGING_PREFIX, stagingName, writeOfTable } from '../schema/names.js';
import { findObject, objectRows } from '../schema/system-tables.js';
import type { Settings } from '../settings.js';
import { ExasolError } from '../wire/failure.js';
import type { Session } from '../wire/session.js';
import type { ExasolPlan } from './plan.js';

const DEFAULT_RETENTION_HOURS = 48;
const MICROSECONDS_PER_HOUR = 3_600_000_000;

/**
 * The tables that writes keep in Exasol: one for the rows of each writer, and for a shared write an empty one that is
 * created in the transaction that publishes it. That record is how a repeated commit knows that it has nothing to do.
 */
export class Staging {
  constructor(private readonly settings: Pick<Settings, 'staging_schema' | 'staging_hours'>) {}

  rowsTable(write: ExasolPlan, part: string): TableName {
    return { schema: this.settings.staging_schema ?? write.table.schema, table: stagingName(write.id, part) };
  }

  recordTable(write: ExasolPlan): TableName {
    return this.rowsTable(write, 'DONE');
  }

  /** The digest of the receipts that were published, or undefined before the commit. */
  async published(session: Session, write: ExasolPlan): Promise<string | undefined> {
    return write.shared ? (await findObject(session, this.recordTable(write)))?.comment : undefined;
  }

  /** Drops the rows of all writers of this write, and every table of the writes that have long been quiet. */
  async clear(session: Session, write: ExasolPlan): Promise<void> {
    const { schema, table: record } = this.recordTable(write);
    const ours = `OBJECT_NAME LIKE ${quoteText(`${STAGING_PREFIX}%`)}`;
    // Both times are the cluster's, so the clocks of Jetway's servers do not matter.
    const rows = await objectRows(session, 'OBJECT_NAME, LAST_COMMIT, SYSTIMESTAMP', schema, ours);
    const tables = (rows as [string, bigint | null, bigint][]).map(([table, changed, now]) => ({
      table,
      owner: writeOfTable(table),
      hours: Number(now - (changed ?? now)) / MICROSECONDS_PER_HOUR,
    }));
    const retention = this.settings.staging_hours ?? DEFAULT_RETENTION_HOURS;
    const alive = new Set(tables.filter(({ hours }) => hours < retention).map(({ owner }) => owner));
    for (const { table, owner } of tables) {
      if (owner === write.id && table !== record) await dropTable(session, { schema, table });
    }
    for (const { table, owner } of tables) {
      if (owner === undefined || owner === write.id || alive.has(owner)) continue;
      // It may be another user's, or another server may be dropping it.
      await dropTable(session, { schema, table }).catch((error: unknown) => {
        if (!(error instanceof ExasolError)) throw error;
      });
    }
  }
}

export async function dropTable(session: Session, name: TableName): Promise<void> {
  await session.execute(`DROP TABLE IF EXISTS ${qualified(name)}`);
}
