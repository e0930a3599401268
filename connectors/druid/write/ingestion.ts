import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type Batch, batchBytes } from '../../../src/columns/column.js';
import { concatBatches } from '../../../src/columns/concat.js';
import { cutBatch, sliceBatch } from '../../../src/columns/slice.js';
import { invalid } from '../../../src/common/errors.js';
import type { Services } from '../../../src/contract/connector-type.js';
import { tasksOf } from '../../../src/workers/task.js';
import { transferablesOf } from '../../../src/workers/transfer.js';
import { Budget, eachAtOnce } from '../../../src/common/concurrency.js';
import type { StagedFile } from '../metadata/publish.js';
import type { IngestSpec } from './spec/ingest-spec.js';
import type { DruidPlan } from './spec/plan-write.js';
import type { DeepStorage } from '../storage/deep-storage.js';
import type { Stage, Staging } from '../storage/staging.js';
import type { BuiltSegment } from './build-segments.js';
import { type ChunkSizes, countChunks, MOST_SEGMENTS, partsOf } from './parts.js';
import type { Run } from './run-file.js';

const spillRun = tasksOf<typeof import('./spill-run.js')>(import.meta.url, './spill-run')('spillRun');
const buildSegments = tasksOf<typeof import('./build-segments.js')>(
  import.meta.url,
  './build-segments',
)('buildSegments');

const RUN_BYTES = 16 * 2 ** 20;
const MOST_RUNS_AT_ONCE = 4;
const UPLOADS_AT_ONCE = 4;
/** The spilled bytes that all builders of a catalog work on at once. A builder needs about that much memory. */
const BUILDING_BYTES = 768 * 2 ** 20;

export interface Receipt {
  readonly stage: Stage;
  readonly files: readonly StagedFile[];
}

/** One call of `stage`. */
interface Upload {
  readonly spec: IngestSpec;
  readonly signal: AbortSignal;
  newPath(): string;
}

/**
 * Turns rows into uploaded segments. All rows are spilled first, grouped by time chunk, and then each chunk is built
 * from its pieces. So their order does not matter, and no segment is cut short to save memory.
 */
export class Ingestion {
  readonly #building = new Budget(BUILDING_BYTES);

  constructor(
    private readonly storage: DeepStorage,
    private readonly staging: Staging,
    private readonly services: Services,
  ) {}

  async stage(
    { id, spec, shared, publication: { dataSource } }: DruidPlan,
    batches: AsyncIterable<Batch>,
    signal: AbortSignal,
  ): Promise<Receipt> {
    const directory = await mkdtemp(join(this.services.scratchDirectory, 'druid-ingest-'));
    let paths = 0;
    const upload = { spec, signal, newPath: () => join(directory, String(paths++)) };
    let stage: Stage | undefined;
    try {
      const runs = await this.#spill(upload, batches);
      signal.throwIfAborted();
      if (runs.length === 0) return { stage: this.staging.newStage(id), files: [] };
      const begun = (stage = this.staging.newStage(id));
      await this.staging.begin(dataSource, stage);
      const files: StagedFile[] = [];
      let uploads = 0;
      await this.#build(upload, runs, false, async ({ path, interval, rows, size }) => {
        signal.throwIfAborted();
        if (uploads >= MOST_SEGMENTS)
          throw invalid(`A writer makes at most ${MOST_SEGMENTS} segments; raise druid.segment.max_rows`);
        const loadSpec = await this.storage.upload(
          this.staging.keyOf(dataSource, begun, interval, uploads++),
          path,
          signal,
        );
        files.push({ interval, loadSpec, rows, size });
        await rm(path, { force: true });
      });
      signal.throwIfAborted();
      // The write may have ended meanwhile, and then nothing else knows of these files.
      if (shared) await this.staging.checkIntact(dataSource, stage);
      return { stage, files };
    } catch (error) {
      if (stage) await this.staging.discard(dataSource, stage);
      signal.throwIfAborted();
      throw error;
    } finally {
      await rm(directory, { recursive: true, force: true });
    }
  }

  async #spill(upload: Upload, batches: AsyncIterable<Batch>): Promise<Run[]> {
    const [{ spec, signal }, { workers }] = [upload, this.services];
    const runs: Run[] = [];
    const sizes: ChunkSizes = new Map();
    const working: Promise<Run | undefined>[] = [];
    const collect = async (): Promise<void> => {
      const run = await working.shift();
      if (run) countChunks(sizes, runs[runs.push(run) - 1]!, spec);
    };
    let rowsBefore = 0;
    try {
      for await (const batch of gathered(batches, spec.memoryRows)) {
        const request = { spec, batch, rowsBefore, path: upload.newPath() };
        const run = workers.run(spillRun, request, { signal, transfer: transferablesOf(batch) });
        // It is awaited in its turn, so that the first bad row is the one reported.
        run.catch(() => undefined);
        rowsBefore += batch.length;
        if (working.push(run) >= Math.min(workers.threads, MOST_RUNS_AT_ONCE)) await collect();
      }
      while (working.length > 0) await collect();
      return runs;
    } finally {
      await Promise.allSettled(working);
    }
  }

  async #build(
    upload: Upload,
    runs: Run[],
    rolledUp: boolean,
    store: (built: BuiltSegment) => Promise<void>,
  ): Promise<void> {
    const [{ spec, signal }, { workers }] = [upload, this.services];
    const rolled: Run[] = [];
    await eachAtOnce(partsOf(runs, spec), workers.threads + 1, async ({ ranges, bytes, partial }) => {
      const request = { spec, ranges, rolledUp, partial: partial && spec.rollup, path: upload.newPath() };
      const { segments, run } = await this.#building.run(bytes, () => workers.run(buildSegments, request, { signal }));
      if (run) rolled.push(run);
      await eachAtOnce(segments, UPLOADS_AT_ONCE, store);
    });
    if (rolled.length > 0) await this.#build(upload, rolled, true, store);
  }
}

/** The rows in batches of one run each, in memory of their own. */
async function* gathered(batches: AsyncIterable<Batch>, mostRows: number): AsyncGenerator<Batch> {
  const held: Batch[] = [];
  let [rows, bytes] = [0, 0];
  // A second part makes even a single batch be copied.
  const release = (): Batch => concatBatches([sliceBatch(held[0]!, 0, 0), ...held.splice(0)]);
  for await (const batch of batches) {
    for (const piece of cutBatch(batch, RUN_BYTES)) {
      held.push(piece);
      rows += piece.length;
      bytes += batchBytes(piece);
      if (rows < mostRows && bytes < RUN_BYTES * 0.9) continue;
      [rows, bytes] = [0, 0];
      yield release();
    }
  }
  if (held.length > 0) yield release();
}
