import { type Batch, batchBytes } from '../../../src/columns/column.js';
import { concatBatches } from '../../../src/columns/concat.js';
import type { Field } from '../../../src/columns/data-type.js';
import { cutBatch } from '../../../src/columns/slice.js';
import { takeBatch } from '../../../src/columns/take.js';
import { invalid } from '../../../src/common/errors.js';
import { writeIpcStream } from '../../../src/ipc/stream.js';
import { tasksOf } from '../../../src/workers/task.js';
import { transferablesOf } from '../../../src/workers/transfer.js';
import type { Workers } from '../../../src/workers/workers.js';
import type { StagedFile } from './commit/stages.js';
import { EXTENSION } from '../metadata/table-entry.js';
import { encodeDeclaration } from '../format/declaration.js';
import { rowsByFolder } from './partitioner.js';
import type { Plan } from './plan.js';

const writeFile = tasksOf<typeof import('./encode.js')>(import.meta.url, './encode')('writeFile');

/** Sizes are of rows in Arrow's layout. */
const LIMITS = { fileBytes: 32 * 2 ** 20, bufferBytes: 128 * 2 ** 20, files: 100_000 };
/** What the objects of one column take, however few its rows. */
const COLUMN_OVERHEAD = 600;
const SLICE_BYTES = 4 * 2 ** 20;
const MAX_PARALLEL_FILES = 4;

interface Buffered {
  batches: Batch[];
  bytes: number;
  /** How many of the batches were already joined from smaller ones. */
  joined: number;
}

/** Gathers rows by partition and writes them to a stage, a whole file at a time. */
export class Upload {
  readonly files: StagedFile[] = [];
  readonly #buffers = new Map<string, Buffered>();
  readonly #writing = new Set<Promise<void>>();
  readonly #started = Date.now().toString(36);
  readonly #stored: readonly Field[];
  #bytes = 0;
  #failure?: { readonly error: unknown };

  constructor(
    private readonly plan: Plan,
    private readonly stage: { readonly path: string; readonly id: string },
    private readonly workers: Workers,
    private readonly signal: AbortSignal,
    private readonly limits = LIMITS,
  ) {
    const { fields, detail } = plan;
    this.#stored = fields.filter(
      (field) => !detail.partitions.some(({ name, stored }) => name === field.name && !stored),
    );
  }

  /** No write is still under way when it returns or fails. */
  async writeRows(batches: AsyncIterable<Batch>): Promise<StagedFile[]> {
    try {
      for await (const batch of batches) for (const slice of cutBatch(batch, SLICE_BYTES)) await this.#add(slice);
      for (const folder of this.#buffers.keys()) await this.#flush(folder);
    } finally {
      await Promise.all(this.#writing);
    }
    this.#check();
    return this.files;
  }

  /** A file without rows, which holds every column. */
  async writePlaceholder(): Promise<StagedFile[]> {
    await this.#write('', this.plan.fields, []);
    this.#check();
    return this.files;
  }

  async #add(batch: Batch): Promise<void> {
    this.#check();
    const { fields, detail } = this.plan;
    const pick = (wanted: readonly { name: string }[]): Batch => ({
      length: batch.length,
      columns: wanted.map(({ name }) => batch.columns[fields.findIndex((field) => field.name === name)]!),
    });
    if (detail.partitions.length === 0) return this.#buffer('', batch);
    const stored = pick(this.#stored);
    for (const [folder, rows] of rowsByFolder(pick(detail.partitions), detail.partitions)) {
      await this.#buffer(folder, rows.length === batch.length ? stored : takeBatch(stored, rows));
    }
  }

  async #buffer(folder: string, batch: Batch): Promise<void> {
    const buffer = this.#buffers.get(folder) ?? { batches: [], bytes: 0, joined: 0 };
    this.#buffers.set(folder, buffer);
    if (this.files.length + this.#buffers.size > this.limits.files) {
      throw invalid(
        `The upload needs more than ${this.limits.files} files. Partition by fewer values, or sort by them`,
      );
    }
    const overhead = COLUMN_OVERHEAD * batch.columns.length;
    let added = batchBytes(batch) + overhead;
    buffer.batches.push(batch);
    const loose = buffer.batches.length - buffer.joined;
    if (loose >= 16 && buffer.bytes < 16 * overhead * buffer.batches.length) {
      buffer.batches.push(concatBatches(buffer.batches.splice(buffer.joined++)));
      added -= overhead * (loose - 1);
    }
    buffer.bytes += added;
    this.#bytes += added;
    if (buffer.bytes >= this.limits.fileBytes) await this.#flush(folder);
    if (this.#bytes < this.limits.bufferBytes) return;
    for (const [largest] of [...this.#buffers].sort(([, left], [, right]) => right.bytes - left.bytes)) {
      if (this.#bytes > this.limits.bufferBytes / 2) await this.#flush(largest);
    }
  }

  async #flush(folder: string): Promise<void> {
    while (this.#writing.size >= Math.min(this.workers.threads, MAX_PARALLEL_FILES)) await Promise.race(this.#writing);
    this.#check();
    const { batches, bytes } = this.#buffers.get(folder)!;
    this.#buffers.delete(folder);
    this.#bytes -= bytes;
    const writing = this.#write(folder, this.#stored, batches).finally(() => this.#writing.delete(writing));
    this.#writing.add(writing);
  }

  /** Never rejects: `#check` reports the first failure. */
  #write(folder: string, fields: readonly Field[], batches: readonly Batch[]): Promise<void> {
    // Names sort in the order of writing, and are never used twice.
    const name = `part-${this.#started}-${this.stage.id}-${String(this.files.length).padStart(5, '0')}${EXTENSION}`;
    this.files.push({ name, folder });
    const partitionBy = this.plan.detail.partitions.map((partition) => partition.name);
    const declaration = encodeDeclaration({ fields: this.plan.fields, partitionBy });
    const request = { path: `${this.stage.path}/${name}`, rows: writeIpcStream(fields, batches), declaration };
    return this.workers
      .run(writeFile, request, { signal: this.signal, transfer: transferablesOf(request) })
      .catch((error: unknown) => void (this.#failure ??= { error }));
  }

  #check(): void {
    this.signal.throwIfAborted();
    if (this.#failure) throw this.#failure.error;
  }
}
