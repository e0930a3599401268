import { randomUUID } from 'node:crypto';
import type { Batch } from '../../src/columns/column.js';
import { alreadyExists, invalid, notFound, quoted } from '../../src/common/errors.js';
import type { TableName } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import type { TableWriter, WritePlan, WriteRequest } from '../../src/contract/writer.js';
import { type DruidCatalog, SCHEMA } from './catalog.js';
import type { Ingestion, Receipt } from './write/ingestion.js';
import { waitUntilLoaded } from './metadata/coordinator.js';
import { checkTasks, publish, retiringHidden, type StagedFile } from './metadata/publish.js';
import { type Change, type Ledger, type MetadataStore, type Snapshot, tableExists } from './metadata/store.js';
import { compareVersions, dataOf, timelineOf } from './metadata/timeline.js';
import { checkTypesKept } from './write/spec/fit-table.js';
import type { DruidPlan, ExistingTable } from './write/spec/plan-write.js';
import { readWriteOptions } from './options.js';
import { publishedStages, type Stage, type Staging } from './storage/staging.js';
import { granularityOf } from './time/granularity.js';
import { ETERNITY, spanOf } from './time/interval.js';

export interface WriterParts {
  readonly catalog: DruidCatalog;
  readonly store: MetadataStore;
  readonly staging: Staging;
  readonly ingestion: Ingestion;
  readonly coordinator?: URL;
}

// Loaded on the first write, with the libraries that transforms need.
const planning = (): Promise<typeof import('./write/spec/plan-write.js')> => import('./write/spec/plan-write.js');

export class DruidWriter implements TableWriter<DruidPlan, Receipt> {
  readonly guarantee = 'atomic';
  readonly overwritesPartitions = true;

  constructor(private readonly parts: WriterParts) {}

  async plan(request: WriteRequest, context: Context): Promise<WritePlan<DruidPlan>> {
    const { schema, table } = request.table;
    if (schema !== SCHEMA) throw notFound(`A Druid catalog has only the schema ${SCHEMA}, not ${quoted(schema)}`);
    const options = readWriteOptions(context.options);
    if (options.waitSeconds > 0 && !this.parts.coordinator) {
      throw invalid("druid.wait_for_load_seconds needs the catalog's coordinator in the configuration");
    }
    const { modeOf, planWrite } = await planning();
    const mode = modeOf(request, options, context.options);
    const snapshot = await this.parts.catalog.snapshotOf(request.table);
    checkModes(table, request, snapshot !== undefined);
    const existing = snapshot && mode !== 'replace' ? await this.#existingTable(snapshot, context) : undefined;
    const detail = planWrite(request, options, mode, existing);
    return { fields: detail.spec.fields, detail };
  }

  async stage({ detail }: WritePlan<DruidPlan>, batches: AsyncIterable<Batch>, { signal }: Context): Promise<Receipt> {
    const sweep = this.parts.staging.sweep();
    return this.parts.ingestion.stage(detail, batches, signal).finally(() => sweep);
  }

  async commit({ detail: plan }: WritePlan<DruidPlan>, receipts: readonly Receipt[], context: Context): Promise<void> {
    const { store, staging, coordinator } = this.parts;
    const { dataSource } = plan.publication;
    const distinct = [...new Map(receipts.map((receipt) => [receipt.stage.id, receipt])).values()];
    const files = distinct.flatMap((receipt) => receipt.files);
    const [stages, span] = [stagesOf(distinct), files.length > 0 ? spanOf(files.map((it) => it.interval)) : ETERNITY];
    const isSharedAndEmpty = plan.shared === true && files.length === 0;
    await store.change(dataSource, span, async (ledger) => {
      const published = publishedStages(ledger);
      if (ledger.declaration?.writeId === plan.id) return undefined;
      if (isSharedAndEmpty && (await staging.hasEmptyCommit(plan.id))) return undefined;
      if (stages.length > 0 && stages.every((stage) => published.has(stage.id))) return undefined;
      if (stages.some((stage) => published.has(stage.id)))
        throw invalid('Some of these receipts are already committed');
      checkModes(dataSource, plan, tableExists(ledger));
      for (const stage of stages) await staging.checkIntact(dataSource, stage);
      const change = await this.#decide(plan, files, ledger, context);
      context.signal.throwIfAborted();
      return change && store.purge ? retiringHidden(ledger.used, change) : change;
    });
    for (const stage of stages) await staging.finish(stage);
    if (isSharedAndEmpty) await staging.recordEmptyCommit(plan.id);
    if (plan.shared) await staging.abortAll(dataSource, plan.id);
    if (!coordinator || plan.waitSeconds === 0 || files.length === 0) return;
    await waitUntilLoaded({ coordinator, dataSource, span, seconds: plan.waitSeconds }, context.signal);
  }

  async abort({ detail }: WritePlan<DruidPlan>, receipts: readonly Receipt[]): Promise<void> {
    const [{ staging }, { dataSource }, stages] = [this.parts, detail.publication, stagesOf(receipts)];
    if (detail.shared) await staging.abortAll(dataSource, detail.id);
    else if (stages.length > 0) await staging.abort(dataSource, stages);
  }

  async truncate({ table }: TableName, context: Context): Promise<void> {
    await this.parts.store.change(table, ETERNITY, async (ledger) => {
      checkModes(table, { ifMissing: 'fail', ifExists: 'replace' }, tableExists(ledger));
      const existing = await this.#existingTable(ledger, context);
      if (!existing) return undefined;
      const { columns, timeColumn, granularity = 'DAY' } = existing;
      return { ...emptying(table, ledger), declaration: { columns, timeColumn, granularity, writeId: randomUUID() } };
    });
    await this.parts.staging.sweep();
  }

  async drop(name: TableName): Promise<boolean> {
    if (!(await this.parts.catalog.snapshotOf(name))) return false;
    let existed = false;
    await this.parts.store.change(name.table, ETERNITY, (ledger) => {
      existed = tableExists(ledger);
      return existed ? emptying(name.table, ledger) : undefined;
    });
    await this.parts.staging.sweep();
    return existed;
  }

  async #decide(
    plan: DruidPlan,
    files: readonly StagedFile[],
    ledger: Ledger,
    context: Context,
  ): Promise<Change | undefined> {
    const { publication } = plan;
    const exists = tableExists(ledger);
    if (files.length === 0) {
      // In rovio-ingest, a job without rows changes nothing, not even with init.
      if (exists && (publication.mode !== 'replace' || plan.spec.rovio)) return undefined;
      const declaration = { ...publication.layout, granularity: plan.spec.segmentGranularity, writeId: plan.id };
      return { ...emptying(publication.dataSource, ledger), declaration };
    }
    const table = exists && publication.mode !== 'replace' ? await this.#existingTable(ledger, context) : undefined;
    if (table && !plan.allowSchemaChange)
      checkTypesKept(publication.dataSource, table.columns, publication.layout.columns);
    const layout = (await planning()).extendLayout(table, publication.layout);
    return publish(ledger, { ...publication, layout }, files, Date.now());
  }

  /** Undefined for a datasource of tombstones, which takes any columns. */
  async #existingTable(snapshot: Snapshot, context: Context): Promise<ExistingTable | undefined> {
    const chunks = timelineOf(snapshot.used).flatMap((slice) => (dataOf(slice).length > 0 ? [slice.chunk] : []));
    const newest = chunks.sort((a, b) => compareVersions(a.version, b.version)).at(-1);
    if (!newest && !snapshot.declaration) return undefined;
    const granularity = newest ? granularityOf(newest.interval) : snapshot.declaration?.granularity;
    return { ...(await this.parts.catalog.layouts.of(snapshot, context)), granularity };
  }
}

function checkModes(table: string, modes: Pick<WriteRequest, 'ifExists' | 'ifMissing'>, exists: boolean): void {
  if (exists && modes.ifExists === 'fail') throw alreadyExists(`The table ${quoted(table)} already exists`);
  if (!exists && modes.ifMissing === 'fail') throw notFound(`The table ${quoted(table)} does not exist`);
}

function stagesOf(receipts: readonly Receipt[]): Stage[] {
  return receipts.filter(({ files }) => files.length > 0).map(({ stage }) => stage);
}

function emptying(dataSource: string, ledger: Ledger): Change {
  checkTasks(ledger, dataSource);
  return { insert: [], retire: ledger.used.map(({ id }) => id) };
}
