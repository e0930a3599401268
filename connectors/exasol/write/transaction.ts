import { JetwayError, quoted, unavailable } from '../../../src/common/errors.js';
import { hasColumn, type Layout } from '../schema/layout.js';
import { labelOf, qualified } from '../schema/names.js';
import { ExasolError } from '../wire/failure.js';
import type { Session } from '../wire/session.js';
import { columnDefinitions } from './design.js';
import { checkModes, type ExasolPlan } from './plan.js';

/** COMMIT was sent, and no answer came. */
export class UnknownOutcome extends JetwayError {
  constructor({ table, shared }: ExasolPlan, reason: string) {
    const advice = shared ? 'Send the same commit again, which is safe' : 'Look at the table before you write again';
    // Clients retry on UNAVAILABLE, which could double the rows of a write that is not shared.
    super(
      shared ? 'UNAVAILABLE' : 'INTERNAL',
      `The outcome of the commit to ${labelOf(table)} is unknown: it has all of the rows or none. ${advice}. ${reason}`,
    );
  }
}

/**
 * The statement, if any, that readies the table for the write's rows. `existing` must have been looked up before the
 * transaction: two transactions that read a table and then write it collide, where two that only write it queue.
 */
export function openingStatement(write: ExasolPlan, existing: Layout | undefined): string | undefined {
  checkModes(write, existing);
  const [table, { columns }] = [qualified(write.table), write];
  if (!existing) return `CREATE TABLE ${table} (${columnDefinitions(columns)})`;
  const changed = columns.find((column) => !hasColumn(existing, column));
  if (write.ifExists === 'replace') {
    const keepsTable = !write.dropTable && !changed && existing.columns.length === columns.length;
    return keepsTable ? `TRUNCATE TABLE ${table}` : `CREATE OR REPLACE TABLE ${table} (${columnDefinitions(columns)})`;
  }
  // Exasol would round the staged values to the new type without a word.
  if (changed)
    throw unavailable(`The column ${quoted(changed.name)} of ${labelOf(write.table)} changed during the write`);
  return undefined;
}

export async function begin(session: Session): Promise<void> {
  session.reusable = false;
  await session.channel.call({ command: 'setAttributes', attributes: { autocommit: false } });
}

export async function commit(session: Session, write: ExasolPlan): Promise<void> {
  session.ignoreCancellation();
  if (!session.channel.usable)
    throw unavailable('The connection to Exasol was lost before the commit. Nothing was written');
  await session.execute('COMMIT').catch((error: unknown) => {
    // Any other answer, such as that the session was killed, may have come after the commit.
    if (error instanceof ExasolError && error.rolledBack) throw error;
    throw new UnknownOutcome(write, (error as Error).message);
  });
  await leave(session);
}

export async function rollBack(session: Session): Promise<void> {
  await session.tidy({ command: 'execute', sqlText: 'ROLLBACK' });
  await leave(session);
}

async function leave(session: Session): Promise<void> {
  await session.tidy({ command: 'setAttributes', attributes: { autocommit: true } });
  session.reusable = true;
}
