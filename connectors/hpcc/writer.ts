import { randomInt } from 'node:crypto';
import type { Batch } from '../../src/columns/column.js';
import { mapLeafTypes } from '../../src/columns/data-type.js';
import { invalid, quoted } from '../../src/common/errors.js';
import type { TableName } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import type { TableWriter, WritePlan, WriteRequest } from '../../src/contract/writer.js';
import type { Esp, Unpublished } from './wire/esp/esp.js';
import { EspRefusal, FILE_EXISTS } from './wire/esp/replies.js';
import { logicalNameOf, nameToWrite } from './schema/names.js';
import { bundleName, newWriteId, taskFileName } from './metadata/staged-names.js';
import { type HpccOptions, readOptions } from './options.js';
import type { RowService } from './wire/row-service/row-service.js';
import { chooseCluster, refuseRoxieFolder } from './write/clusters.js';
import { LoneCommit } from './write/lone-commit.js';
import { checkModes, type Target } from './write/modes.js';
import { eclOf, recordFor } from './write/record-definition.js';
import { SharedCommit } from './write/shared-commit.js';
import type { StagedFiles } from './write/staged-files.js';
import { storable } from './write/storable.js';
import { agreedLayout, type Design, Upload } from './write/upload.js';

interface HpccPlan extends Target, Pick<HpccOptions, 'accessSeconds' | 'compression' | 'nullAsDefault'> {
  readonly id: string;
  readonly cluster: string;
  readonly shared: boolean;
}

/** A lone writer leaves parts for its commit to publish. One of many leaves a hidden file, unless it had no rows. */
interface Receipt {
  readonly parts?: Unpublished;
  readonly file?: string;
}

type Plan = WritePlan<HpccPlan>;

export class HpccWriter implements TableWriter<HpccPlan, Receipt> {
  readonly guarantee = 'atomic';
  /** Parts whose publish may still be running must not be discarded. */
  readonly #handedOver = new WeakSet<Unpublished>();

  constructor(
    private readonly esp: Esp,
    private readonly rowService: RowService,
    private readonly staged: StagedFiles,
  ) {}

  async plan(request: WriteRequest, { options: given, signal }: Context): Promise<Plan> {
    const { ifMissing, ifExists, shared = false } = request;
    const { accessSeconds, compression, nullAsDefault, ...options } = readOptions(given);
    const target = { table: nameToWrite(request.table), ifMissing, ifExists };
    checkModes(target, (await this.esp.info(target.table, signal)) !== undefined);
    recordFor(request.fields, options.convertDates);
    const fields = request.fields.map(({ name, type }) => ({
      name,
      type: mapLeafTypes(type, (leaf) => (leaf.kind === 'timestamp' ? { ...leaf, unit: 'us' } : leaf)),
    }));
    const cluster = await chooseCluster(this.esp, options.cluster, signal);
    const detail = { ...target, id: newWriteId(), cluster, shared, accessSeconds, compression, nullAsDefault };
    // Creating stores nothing, and has ESP check the rights, the cluster and the ECL before any row is sent.
    const design = designOf({ fields, detail }, target.table);
    const access = await this.esp.create(design, signal);
    refuseRoxieFolder(access, cluster);
    agreedLayout(design, access);
    return { fields, detail };
  }

  async stage(plan: Plan, batches: AsyncIterable<Batch>, { signal }: Context): Promise<Receipt> {
    const { table, id, shared, nullAsDefault } = plan.detail;
    const bundle = bundleName(table, id);
    const design = designOf(plan, shared ? taskFileName(bundle) : table);
    const parts = await this.#upload(design, signal, shared ? randomInt(2 ** 20) : 0, async (upload) => {
      for await (const { length, columns } of batches) {
        await upload.add({
          length,
          columns: columns.map((c, at) => storable(c, nullAsDefault, plan.fields[at]!.name)),
        });
      }
      signal.throwIfAborted();
      return !shared || upload.rows > 0;
    });
    if (!shared || !parts) return { parts };
    try {
      await this.esp.publish(design, parts, false);
      signal.throwIfAborted();
      const isLate = (await this.esp.info(bundle)) ?? (await this.staged.isMarked(bundle));
      if (isLate) throw invalid(`The write to ${quoted(table)} was committed before this task ended`);
      return { file: design.name };
    } catch (error) {
      await this.staged.quietly(() => this.esp.delete(design.name));
      throw error;
    }
  }

  async commit(plan: Plan, receipts: readonly Receipt[], { signal }: Context): Promise<void> {
    signal.throwIfAborted();
    await (plan.detail.shared ? this.#commitShared(plan, receipts, signal) : this.#commitAlone(plan, receipts, signal));
    await this.staged.sweep();
  }

  async abort({ detail }: Plan, receipts: readonly Receipt[]): Promise<void> {
    for (const { parts } of receipts) if (parts && !this.#handedOver.has(parts)) await this.esp.discard(parts.fileId);
    if (!detail.shared) return;
    // A replace that has gathered its bundle may be under way on another server, or have broken off without the old rows.
    const roles = detail.ifExists === 'replace' ? (['task'] as const) : (['task', 'bundle'] as const);
    await this.staged.remove(bundleName(detail.table, detail.id), roles);
  }

  async drop(table: TableName, { signal }: Context): Promise<boolean> {
    const name = logicalNameOf(table);
    const file = name && (await this.esp.info(name, signal));
    if (!file) return false;
    await this.esp.delete(file.name);
    await this.staged.retire(file);
    return true;
  }

  async #commitAlone(plan: Plan, receipts: readonly Receipt[], signal: AbortSignal): Promise<void> {
    if (receipts.length > 1) throw new Error('A plan that is not shared has one writer');
    const design = designOf(plan, plan.detail.table);
    const handOver = async (): Promise<Unpublished> => {
      const parts = receipts[0]?.parts ?? (await this.#upload(design, signal))!;
      this.#handedOver.add(parts);
      return parts;
    };
    await new LoneCommit(this.esp, this.staged, plan.detail, plan.detail.id).run(design, handOver, signal);
  }

  async #commitShared(plan: Plan, receipts: readonly Receipt[], signal: AbortSignal): Promise<void> {
    const bundle = bundleName(plan.detail.table, plan.detail.id);
    const files = [...new Set(receipts.flatMap(({ file }) => file ?? []))];
    if (!files.every((file) => file.startsWith(`${bundle}_`))) throw invalid('A receipt belongs to another write');
    // A superfile takes its columns from its subfiles, so a table without rows needs one too.
    const empty = designOf(plan, taskFileName(bundle, 'empty'));
    const prepare = async (): Promise<void> => {
      if (files.length > 0) return;
      await this.esp.publish(empty, (await this.#upload(empty, signal))!, false).catch((error: unknown) => {
        if (!(error instanceof EspRefusal && error.code === FILE_EXISTS)) throw error;
      });
    };
    await new SharedCommit(this.esp, this.staged, plan.detail, bundle).run(
      files.length > 0 ? files : [empty.name],
      prepare,
    );
  }

  /** `fill` adds the rows, and says whether the file is wanted. */
  async #upload(
    design: Design,
    signal: AbortSignal,
    firstPart = 0,
    fill?: (upload: Upload) => Promise<boolean>,
  ): Promise<Unpublished | undefined> {
    const upload = new Upload(this.esp, this.rowService, design, signal, firstPart);
    let parts: Unpublished | undefined;
    try {
      if (!fill || (await fill(upload))) parts = await upload.finish();
      return parts;
    } finally {
      if (!parts) await this.staged.quietly(() => upload.discard());
    }
  }
}

function designOf({ fields, detail }: Plan, name: string): Design {
  const { table, cluster, accessSeconds, compression, id } = detail;
  const record = recordFor(fields, true);
  return {
    name,
    table,
    cluster,
    accessSeconds,
    compression,
    compressed: !!compression,
    record,
    ecl: eclOf(record, id),
  };
}
