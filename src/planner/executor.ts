import type { Call } from '../catalog/call.js';
import { type Catalogs, contextOf } from '../catalog/catalogs.js';
import type { Batch } from '../columns/column.js';
import { convertColumn } from '../columns/convert.js';
import type { Field } from '../columns/data-type.js';
import { disposable, disposableMemory, dispose } from '../columns/disposal.js';
import { sliceBatch } from '../columns/slice.js';
import { batchOf } from '../columns/values.js';
import type { Connector } from '../contract/connector.js';
import type { Context } from '../contract/context.js';
import type { Engine } from '../engine/engine.js';
import type { ScanMemory } from '../scan/scan-memory.js';
import { readScan, type ScanReading } from '../scan/scanner.js';
import { forEngine } from './engine-columns.js';
import { openInputs, type SourceInput } from './engine-inputs.js';
import type { RowRange } from './scan-chains.js';
import type { EngineWork, Job, ScanWork, Source } from './work.js';

const PIECE_BYTES = 2 ** 20;

type Running = Pick<Call, 'signal' | 'options'>;
type Consumer = Pick<ScanReading, 'eager' | 'lent'>;

/** Does planned work. */
export class Executor {
  constructor(
    private readonly catalogs: Catalogs,
    private readonly engine: Engine,
    private readonly memory: ScanMemory,
  ) {}

  /** Batches of exactly the job's fields. */
  async *run(
    { fields, work }: Job,
    call: Running,
    consumer: Consumer = { eager: true, lent: false },
  ): AsyncGenerator<Batch> {
    if (work.kind === 'rows') yield batchOf(fields, work.rows);
    else if (work.kind === 'scan') yield* this.#scan(work, fields, call, consumer);
    else yield* this.#compute(work, fields, call, consumer);
  }

  inputsOf(work: EngineWork, call: Running): Promise<SourceInput[]> {
    return openInputs(work, this.catalogs, call, this.memory);
  }

  async *#scan(
    work: ScanWork,
    fields: readonly Field[],
    call: Running,
    { eager, lent }: Consumer,
  ): AsyncGenerator<Batch> {
    const { source, step, range } = work;
    if (range?.limit === 0) return;
    const { connector, context } = this.#open(source, call);
    const wanted = range ? range.offset + range.limit : Infinity;
    const scan = wanted < 2 ** 31 ? { ...source.scan, limit: wanted } : source.scan;
    const splits = work.splits ?? (await connector.splitter.split(scan, context)).kept.map((split) => split.detail);
    const transform: ScanReading['transform'] = async (batch, signal) => {
      if ('picks' in step)
        return [conform({ ...batch, columns: step.picks.map((pick) => batch.columns[pick]!) }, fields)];
      const input = forEngine(batch, step.query.views[0]!, step.positions, context);
      const output = await this.engine.evaluate(step.query, input, step.positions, signal);
      return output.map((piece) => conform(disposable(piece), fields));
    };
    const reading = { splits, transform, pieceBytes: PIECE_BYTES, eager: eager && !range, lent };
    const batches = readScan(connector, scan, reading, context, this.memory);
    yield* range ? within(batches, range) : batches;
  }

  async *#compute(
    work: EngineWork,
    fields: readonly Field[],
    call: Running,
    { lent }: Consumer,
  ): AsyncGenerator<Batch> {
    for await (const batch of this.engine.query(work.query, await this.inputsOf(work, call), call.signal)) {
      yield conform(batch, fields);
      if (lent) dispose(disposableMemory([disposable(batch)]));
    }
  }

  #open(source: Source, call: Running): { connector: Connector; context: Context } {
    const catalog = this.catalogs.named(source.catalog);
    return { connector: catalog.connector, context: contextOf(catalog, call) };
  }
}

function conform(batch: Batch, fields: readonly Field[]): Batch {
  return { ...batch, columns: fields.map(({ name, type }, at) => convertColumn(batch.columns[at]!, type, name)) };
}

async function* within(batches: AsyncIterable<Batch>, { offset, limit }: RowRange): AsyncGenerator<Batch> {
  let seen = 0;
  for await (const batch of batches) {
    const [start, end] = [Math.max(offset - seen, 0), Math.min(offset + limit - seen, batch.length)];
    if (start < end) yield sliceBatch(batch, start, end);
    seen += batch.length;
    if (seen >= offset + limit) return;
  }
}
