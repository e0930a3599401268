import type { Batch } from '../../src/columns/column.js';
import { disposable } from '../../src/columns/disposal.js';
import { sliceBatch } from '../../src/columns/slice.js';
import { controllerUnder, notWanted } from '../../src/common/abort.js';
import { damaged, JetwayError } from '../../src/common/errors.js';
import type { Pushdown, Reader, Scan } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { withFilterFields } from '../../src/predicate/predicate.js';
import { tasksOf } from '../../src/workers/task.js';
import type { Workers } from '../../src/workers/workers.js';
import { changed } from './metadata/logical-files.js';
import { logicalNameOf } from './schema/names.js';
import { fieldFilters } from './split/field-filters.js';
import { layoutJson } from './schema/layout-json.js';
import { projectRecord, smallestField } from './schema/projection.js';
import { readOptions } from './options.js';
import { isIndex, PartStream, type Sources } from './read/part-stream.js';
import { returnBlock } from './wire/row-service/blocks.js';
import { partFailure } from './wire/row-service/row-service.js';
import type { HpccSplit } from './splitter.js';

const DECODE = tasksOf<typeof import('./read/decode.js')>(import.meta.url, './read/decode')('decodeAndFilter');

export class HpccReader implements Reader<HpccSplit> {
  constructor(
    private readonly sources: Sources,
    private readonly workers: Workers,
  ) {}

  /** The row service tests what it safely can, and the worker that decodes a block applies the whole filter. */
  pushdown(): Pushdown {
    return 'exact';
  }

  async *read(scan: Scan, split: HpccSplit, context: Context): AsyncGenerator<Batch> {
    context.signal.throwIfAborted();
    const [options, table] = [readOptions(context.options), logicalNameOf(scan.table)!];
    const file = await this.sources.openFiles.open(split, table, options, context.signal);
    const part = file.access.parts[split.part - 1];
    if (!part) throw changed(split.file);
    const fields = withFilterFields(scan.columns, scan.filter);
    const stored = file.layout.record;
    const record = fields.length > 0 ? projectRecord(stored, fields, split.file) : smallestField(stored);
    const filters = fieldFilters(scan.filter, file.layout, isIndex(file));
    const limit = Math.min(scan.limit ?? Infinity, options.limitPerFilePart);
    if (filters.matchesNothing || limit === 0) return;
    const hasHeader = file.type === 'Csv' && part.index === 1 && options.csvHeaderLines > 0;
    const query = {
      output: layoutJson(record),
      keyFilter: filters.entries.length > 0 ? filters.entries : undefined,
      chooseN: filters.exact && limit < Infinity ? String(limit) : undefined,
      ActivityOptions: hasHeader ? { headerLines: String(options.csvHeaderLines) } : undefined,
    };
    const decoding = {
      record,
      fields,
      filter: scan.filter,
      keep: scan.columns.length,
      keepPadding: options.keepPadding,
    };

    const controller = controllerUnder(context.signal);
    const stream = new PartStream(this.sources, { file, table, part, query, options }, controller.signal);
    let [read, given] = [0, 0];
    try {
      for (let ahead = stream.next(), rows; given < limit && (rows = await ahead);) {
        ahead = stream.next();
        ahead.catch(() => undefined);
        const decoded = await this.workers
          .run(DECODE, { ...decoding, rows }, { signal: context.signal, transfer: [rows.buffer as ArrayBuffer] })
          .catch((error: unknown) => {
            context.signal.throwIfAborted();
            throw error instanceof JetwayError ? partFailure(`${stream.label} cannot be read`, error) : error;
          });
        const batch = disposable(decoded.batch);
        returnBlock(decoded.spent);
        const wanted = Math.min(batch.length, limit - given);
        [read, given] = [read + decoded.read, given + wanted];
        yield wanted < batch.length ? sliceBatch(batch, 0, wanted) : batch;
      }
    } finally {
      controller.abort(notWanted());
    }
    const isWhole = file.type === 'Flat' && !query.keyFilter && given < limit;
    if (isWhole && read !== (part.rows ?? read)) {
      throw damaged(`${stream.label} gave ${read} rows, and HPCC's catalogue says that it has ${part.rows!}`);
    }
  }
}
