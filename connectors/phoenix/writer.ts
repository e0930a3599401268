import type { Batch } from '../../src/columns/column.js';
import { alreadyExists, JetwayError, messageOf, quoted, unsupported } from '../../src/common/errors.js';
import { encodePlainData } from '../../src/common/plain-data.js';
import type { TableName } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import type { TableWriter, WritePlan, WriteRequest } from '../../src/contract/writer.js';
import { readOptions } from './options.js';
import { type Layouts, missingTable } from './schema/layouts.js';
import { declaration } from './schema/types.js';
import type { Sessions } from './wire/sessions.js';
import { designTable } from './write/create-table.js';
import { type Target, targetsOf } from './write/targets.js';
import { Upload } from './write/upload.js';

interface PhoenixPlan {
  readonly name: TableName;
  /** Quoted, with its schema. */
  readonly table: string;
  /** One for each field of the plan. */
  readonly targets: readonly Target[];
  /** The statement that creates the table, if it is new. */
  readonly create?: string;
}

/** The receipt is the number of committed rows. */
export class PhoenixWriter implements TableWriter<PhoenixPlan, number> {
  readonly guarantee = 'upsert';
  readonly hasDefaults = true;

  constructor(
    private readonly sessions: Sessions,
    private readonly layouts: Layouts,
  ) {}

  /** Plans the columns as they are given: others must keep their values, and a refusal must know its row. */
  async plan(
    { table: name, fields, ifExists, ifMissing }: WriteRequest,
    context: Context,
  ): Promise<WritePlan<PhoenixPlan>> {
    const existing = await this.sessions.run(context, 'write', (session) => this.layouts.find(session, name, context));
    if (!existing && ifMissing === 'fail') throw missingTable(name);
    if (existing && ifExists === 'fail') throw alreadyExists(`Phoenix already has a table ${quoted(name.table)}`);
    if (ifExists.startsWith('replace')) {
      throw unsupported('Phoenix cannot replace a table atomically. Append, which upserts, or drop the table first');
    }
    const { layout, sql } = existing ? { layout: existing } : designTable(name, fields, readOptions(context.options));
    return { fields, detail: { name, table: layout.sql, targets: targetsOf(layout, fields), create: sql } };
  }

  async stage(plan: WritePlan<PhoenixPlan>, batches: AsyncIterable<Batch>, context: Context): Promise<number> {
    const { table, targets, create } = plan.detail;
    // Only once there are good rows to send, so that an upload that is refused at once leaves no table.
    let creation: Promise<void> | undefined;
    const ensureTable = (): Promise<void> => (creation ??= this.#create(plan, context));
    const upload = new Upload(table, targets, readOptions(context.options), async () => {
      await ensureTable();
      return this.sessions.open(context, 'write');
    });
    try {
      for await (const batch of batches) await upload.add(batch);
      await upload.finish();
      await ensureTable();
    } catch (error) {
      const { committed, doubtful } = await upload.close();
      const created = create !== undefined && (await creation?.then(() => true).catch(() => false));
      const message =
        `${messageOf(error).replace(/\.$/, '')}. ${committed} rows were committed` +
        (doubtful > 0 ? `, and up to ${doubtful} more may have been` : '') +
        `. The upload can safely be sent again${created ? ', as an append: the table now exists' : ''}`;
      throw new JetwayError(error instanceof JetwayError ? error.status : 'INTERNAL', message, { cause: error });
    }
    return (await upload.close()).committed;
  }

  /** Each writer has committed its own rows. With no writer, the table is still to be created. */
  async commit(plan: WritePlan<PhoenixPlan>, receipts: readonly number[], context: Context): Promise<void> {
    if (receipts.length === 0) await this.#create(plan, context);
  }

  abort(): Promise<void> {
    return Promise.resolve();
  }

  drop(name: TableName, context: Context): Promise<boolean> {
    return this.sessions.once(context, 'write', async (session) => {
      const layout = await this.layouts.find(session, name, context);
      if (layout) await session.execute(`DROP ${layout.isView ? 'VIEW' : 'TABLE'} ${layout.sql}`);
      return layout !== undefined;
    });
  }

  /** Writers that share a plan all create the table. If someone else was first, theirs must be the same. */
  async #create(
    { fields, detail: { name, targets, create } }: WritePlan<PhoenixPlan>,
    context: Context,
  ): Promise<void> {
    if (create === undefined) return;
    const layout = await this.sessions.run(context, 'write', async (session) => {
      await session.execute(create);
      return this.layouts.find(session, name, context);
    });
    if (!layout) throw missingTable(name);
    const shape = (all: readonly Target[]): string => encodePlainData(all.map((t) => [declaration(t.type), t.isKey]));
    if (shape(targetsOf(layout, fields)) === shape(targets)) return;
    throw alreadyExists(`The table ${quoted(name.table)} was created with other columns during the upload`);
  }
}
