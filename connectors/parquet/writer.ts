import { randomUUID } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import type { Batch } from '../../src/columns/column.js';
import { damaged, notFound, quoted } from '../../src/common/errors.js';
import type { Services } from '../../src/contract/connector-type.js';
import type { TableName } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import type { TableWriter, WriteRequest } from '../../src/contract/writer.js';
import { applyMoves, type Move } from './write/commit/journal.js';
import { STAGING, WORK } from './write/commit/layout.js';
import { recordingMove } from './write/commit/records.js';
import { type Receipt, Stages } from './write/commit/stages.js';
import { Sweeper } from './write/commit/sweeper.js';
import { causeOf } from './metadata/file-identity.js';
import { findEntry, SCHEMA } from './metadata/table-entry.js';
import type { Tables } from './metadata/tables.js';
import { movesOf, type NewFile } from './write/moves.js';
import { checkVacant, findOccupant } from './write/occupant.js';
import {
  checkModes,
  checkReplaceablePartitions,
  checkSchema,
  namedColumns,
  newSchema,
  type Plan,
  type ParquetPlan,
} from './write/plan.js';
import { Upload } from './write/upload.js';

export class ParquetWriter implements TableWriter<ParquetPlan, Receipt> {
  readonly guarantee = 'atomic';
  readonly #stages: Stages;
  readonly #sweeper: Sweeper;

  constructor(
    private readonly tables: Tables,
    private readonly services: Services,
  ) {
    this.#stages = new Stages(tables.commits);
    this.#sweeper = new Sweeper(this.#stages, services.log);
  }

  async plan(request: WriteRequest, { signal, options }: Context): Promise<Plan> {
    const [{ schema, table }, { ifMissing, ifExists }, { root }] = [request.table, request, this.tables];
    if (schema !== SCHEMA) throw notFound(`There is no schema ${quoted(schema)}: a Parquet catalog has only ${SCHEMA}`);
    const partitionBy = options['jetway.partition_by'];
    const current = await this.tables.commits.between(signal, async () => {
      const occupant = await findOccupant(root, table, signal);
      checkModes({ table, ifMissing, ifExists }, occupant?.isTable ?? false);
      if (occupant?.isTable && ifExists !== 'replace') return this.tables.snapshotUnderLock(table, signal);
      if (occupant) occupant.checkRemovable();
      else checkVacant(root, table);
      return undefined;
    });
    if (current && ifExists === 'replace-partitions') {
      checkReplaceablePartitions(current, namedColumns(partitionBy, current.fields));
    }
    const { fields, partitions } = current ?? newSchema(request.fields, namedColumns(partitionBy, request.fields));
    checkSchema({ fields, partitions });
    return {
      fields,
      detail: { table, ifMissing, ifExists, partitions, ...(request.shared && { shared: randomUUID() }) },
    };
  }

  stage(plan: Plan, batches: AsyncIterable<Batch>, { signal }: Context): Promise<Receipt> {
    return this.#upload(plan, signal, (upload) => upload.writeRows(batches));
  }

  async commit(plan: Plan, receipts: readonly Receipt[], { signal }: Context): Promise<void> {
    const isEmpty = receipts.every((receipt) => receipt.files === 0);
    const placeholder = isEmpty ? [await this.#upload(plan, signal, (upload) => upload.writePlaceholder())] : [];
    const distinct = new Map([...receipts, ...placeholder].map((receipt) => [receipt.stage, receipt]));
    const { shared } = plan.detail;
    const publishing = async (work: string): Promise<Move[]> => {
      const files: NewFile[] = [];
      for (const receipt of distinct.values()) {
        const staged = await this.#stages.filesOf(receipt);
        // Shared stages stay where they are, so that the commit can be tried again if this one is undone.
        const from = shared ? `${STAGING}/${receipt.stage}` : await this.#stages.claim(receipt, work);
        for (const { name, folder } of staged)
          files.push({ from: `${from}/${name}`, to: folder ? `${folder}/${name}` : name });
      }
      return movesOf({ plan, work, files, isEmpty }, this.tables, signal);
    };
    try {
      await this.#change(signal, async (work) => {
        if (!shared) return publishing(work);
        const record = await recordingMove(this.tables.root, work, shared, receipts);
        return record ? [record, ...(await publishing(work))] : [];
      });
    } finally {
      await this.#stages.discard(placeholder);
    }
    // The rows are committed, and a sweep removes whatever this leaves.
    if (shared) await this.#stages.discardAll(shared).catch(() => undefined);
  }

  abort({ detail: { shared } }: Plan, receipts: readonly Receipt[]): Promise<void> {
    return explained(shared ? this.#stages.discardAll(shared) : this.#stages.discard(receipts));
  }

  async truncate(table: TableName, context: Context): Promise<void> {
    // An append is planned with the table's own columns and partitions.
    const { fields, detail } = await this.plan({ table, fields: [], ifMissing: 'fail', ifExists: 'append' }, context);
    await this.commit({ fields, detail: { ...detail, ifExists: 'replace' } }, [], context);
  }

  async drop({ schema, table }: TableName, { signal }: Context): Promise<boolean> {
    const { root, commits } = this.tables;
    if (schema !== SCHEMA || !(await commits.between(signal, () => findEntry(root, table)))) return false;
    return this.#change(signal, async (work) => {
      const occupant = await findOccupant(root, table, signal);
      if (!occupant?.isTable) return [];
      occupant.checkRemovable();
      return [[occupant.entry.name, `${work}/old`]];
    });
  }

  close(): Promise<void> {
    return this.#sweeper.close();
  }

  #upload(plan: Plan, signal: AbortSignal, write: (upload: Upload) => Promise<Upload['files']>): Promise<Receipt> {
    const { workers } = this.services;
    return explained(
      this.#stages.create(plan.detail.shared, signal, (path, id) =>
        write(new Upload(plan, { path, id }, workers, signal)),
      ),
    );
  }

  /** Makes the moves that `prepare` gives, as one commit. False if there are none. */
  async #change(signal: AbortSignal, prepare: (work: string) => Promise<Move[]>): Promise<boolean> {
    const [{ root, commits }, work] = [this.tables, `${WORK}/${randomUUID()}`];
    const commit = async (): Promise<boolean> => {
      await mkdir(`${root}/${work}`);
      const moves = await prepare(work);
      signal.throwIfAborted();
      await applyMoves(root, moves);
      return moves.length > 0;
    };
    try {
      return await explained(commits.exclusively(signal, commit));
    } finally {
      // Not a plain removal: if undoing a failed commit failed too, the folder still holds the table's old files.
      await this.#sweeper.sweep();
    }
  }
}

/** A full disk or a missing right is for the user to know. */
async function explained<Result>(operation: Promise<Result>): Promise<Result> {
  try {
    return await operation;
  } catch (error) {
    throw error instanceof Error && 'syscall' in error
      ? damaged(`Cannot write to the catalog: ${causeOf(error)}`)
      : error;
  }
}
