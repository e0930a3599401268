import type { Batch } from '../../src/columns/column.js';
import { hasStatus, invalid, JetwayError, messageOf } from '../../src/common/errors.js';
import type { Services } from '../../src/contract/connector-type.js';
import type { TableName } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import type { TableWriter, WritePlan, WriteRequest } from '../../src/contract/writer.js';
import { readOptions } from './options.js';
import type { Layouts } from './schema/layouts.js';
import { labelOf, qualified } from './schema/names.js';
import type { Settings } from './settings.js';
import type { Pool } from './wire/pool.js';
import type { Session } from './wire/session.js';
import { columnDefinitions } from './write/design.js';
import { DirectWrites } from './write/direct.js';
import { checkIsStored, checkSchema, type ExasolPlan, planWrite, randomId } from './write/plan.js';
import { explained, Publisher, type Receipt } from './write/publish.js';
import { dropTable, Staging } from './write/staging.js';
import { upload } from './write/upload.js';

const CLEAN_UP_MILLISECONDS = 120_000;

/** Rows go to staging tables first, so that a slow upload locks no table and can read the one that it writes. */
export class ExasolWriter implements TableWriter<ExasolPlan, Receipt> {
  readonly guarantee = 'atomic';
  readonly hasDefaults = true;
  readonly #staging: Staging;
  readonly #publisher: Publisher;
  readonly #direct: DirectWrites;

  constructor(
    private readonly pool: Pool,
    private readonly layouts: Layouts,
    private readonly settings: Settings,
    private readonly services: Pick<Services, 'workers' | 'log'>,
  ) {
    this.#staging = new Staging(settings);
    this.#publisher = new Publisher(layouts, this.#staging);
    this.#direct = new DirectWrites(pool, layouts, services.workers);
  }

  plan(request: WriteRequest, { signal, options }: Context): Promise<WritePlan<ExasolPlan>> {
    const { staging_schema: schema } = this.settings;
    return this.pool.run(signal, async (session) => {
      if (schema !== undefined) await checkSchema(session, schema, 'Create it, or change staging_schema');
      return planWrite(session, request, await this.layouts.find(session, request.table), readOptions(options));
    });
  }

  async stage(
    { detail: write }: WritePlan<ExasolPlan>,
    batches: AsyncIterable<Batch>,
    { signal }: Context,
  ): Promise<Receipt> {
    const part = randomId(8);
    const name = this.#staging.rowsTable(write, part);
    const table = qualified(name);
    try {
      if (!(await this.#create(write, table, signal)))
        return { part, rows: await this.#direct.stage(write, batches, signal) };
      // Each chunk commits by itself, so no connection, lock or slot is held while the next one is awaited.
      const use = (work: (session: Session) => Promise<void>): Promise<void> => this.pool.once(signal, work);
      const rows = await upload(batches, write, { table, use }, this.services.workers);
      // A speculative task may outlive its job, and then nobody else would remove its rows.
      if (await this.pool.run(signal, (session) => this.#staging.published(session, write))) {
        throw invalid(`This write to ${labelOf(write.table)} is already committed, and takes no more rows`);
      }
      return { part, rows };
    } catch (error) {
      await this.#tryToClean(write, (session) => dropTable(session, name));
      throw explained(error, write);
    }
  }

  async commit(
    { detail: write }: WritePlan<ExasolPlan>,
    receipts: readonly Receipt[],
    { signal }: Context,
  ): Promise<void> {
    if (await this.#direct.commit(write)) return;
    // Losing the connection before COMMIT undoes everything, so that can be tried again.
    await this.pool.run(signal, (session) => this.#publisher.publish(session, write, receipts));
    await this.#tryToClean(write, (session) => this.#staging.clear(session, write));
  }

  async abort({ detail: write }: WritePlan<ExasolPlan>): Promise<void> {
    if (!(await this.#direct.abort(write))) await this.#clean((session) => this.#staging.clear(session, write));
  }

  drop(name: TableName, { signal }: Context): Promise<boolean> {
    return this.pool.once(signal, async (session) => {
      const layout = await this.layouts.find(session, name);
      if (!layout) return false;
      checkIsStored(layout);
      await dropTable(session, name);
      return true;
    });
  }

  /** False if the user may not create it, and the write can do without. */
  async #create(write: ExasolPlan, table: string, signal: AbortSignal): Promise<boolean> {
    const sql = `CREATE TABLE IF NOT EXISTS ${table} (${columnDefinitions(write.columns)})`;
    try {
      await this.pool.run(signal, (session) => session.execute(sql));
      return true;
    } catch (error) {
      if (!hasStatus(error, 'PERMISSION_DENIED')) throw error;
      if (!write.shared) return false;
      const advice = 'Many writers need staging tables. Grant CREATE TABLE, or set staging_schema';
      throw new JetwayError('PERMISSION_DENIED', `${advice}. ${messageOf(error)}`);
    }
  }

  /** Outlives a cancelled call. */
  #clean(work: (session: Session) => Promise<void>): Promise<void> {
    return this.pool.run(AbortSignal.timeout(CLEAN_UP_MILLISECONDS), work);
  }

  /** Where the write's own outcome is settled, and a later write removes what stays. */
  async #tryToClean({ table }: ExasolPlan, work: (session: Session) => Promise<void>): Promise<void> {
    await this.#clean(work).catch((error: unknown) =>
      this.services.log.warn({ table, reason: messageOf(error) }, 'Staging tables were left in Exasol'),
    );
  }
}
