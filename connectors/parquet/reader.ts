import type { Batch } from '../../src/columns/column.js';
import { byteWidth } from '../../src/columns/data-type.js';
import { disposable } from '../../src/columns/disposal.js';
import { sliceBatch } from '../../src/columns/slice.js';
import { invalid, quoted } from '../../src/common/errors.js';
import { BATCH_BYTES, type Pushdown, type Reader, type Scan } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { allOf, conjunctsOf, isAlways, withFilterFields } from '../../src/predicate/predicate.js';
import { mayMatch, mustMatch } from '../../src/predicate/prune.js';
import { tasksOf } from '../../src/workers/task.js';
import type { Workers } from '../../src/workers/workers.js';
import type { Cursor } from './read/chunk.js';
import type { Source } from './read/decoder.js';
import { changedFile } from './metadata/file-identity.js';
import { partitionsIn } from './metadata/partition-path.js';
import { constantOf } from './metadata/partition-values.js';
import { rangesOf } from './metadata/ranges.js';
import type { TableFile } from './schema/table-schema.js';
import type { Tables } from './metadata/tables.js';
import type { RowGroup } from './format/footer.js';
import { leafShapesOf, type LeafShape } from './format/shape.js';
import type { ParquetSplit } from './splitter.js';

const decodePiece = tasksOf<typeof import('./read/piece.js')>(import.meta.url, './read/piece')('decodePiece');

export class ParquetReader implements Reader<ParquetSplit> {
  readonly testsEachRow = true;

  constructor(
    private readonly tables: Tables,
    private readonly workers: Workers,
  ) {}

  pushdown(): Pushdown {
    return 'exact';
  }

  read(scan: Scan, split: ParquetSplit, { signal }: Context): AsyncIterable<Batch> {
    let progress: ((signal: AbortSignal) => Promise<Batch | undefined>) | undefined;
    // Not a generator, whose suspended frame would keep its last batch alive.
    const next = async (): Promise<IteratorResult<Batch, undefined>> => {
      signal.throwIfAborted();
      const value = await (progress ??= this.#start(scan, split))(signal);
      return value ? { value } : { done: true, value };
    };
    return { [Symbol.asyncIterator]: () => ({ next }) };
  }

  /** A function that gives the next piece of the row group. Between calls it keeps only positions. */
  #start(scan: Scan, split: ParquetSplit): (signal: AbortSignal) => Promise<Batch | undefined> {
    const file = this.#open(split);
    const group = file.footer.rowGroups[split.rowGroup];
    if (!group) throw changedFile(split.file);
    const ranges = rangesOf(file, group);
    const filter = allOf(conjunctsOf(scan.filter).filter((conjunct) => !mustMatch(conjunct, ranges)));
    const sources = withFilterFields(scan.columns, filter).map((field): Source => {
      const shape = file.footer.schema.shapes.get(field.name);
      return shape ? { ...field, shape } : { ...field, constant: constantOf(field, file, file.footer) };
    });
    const leaves = sources.flatMap((source) => ('shape' in source ? leafShapesOf(source.shape) : []));
    const chunks = new Map(leaves.map((leaf) => [leaf.chunk, group.chunks[leaf.chunk]!]));
    const request = { path: `${this.tables.root}/${file.name}`, name: file.name, sources, filter, chunks };

    let wanted = mayMatch(filter, ranges) ? (scan.limit ?? Infinity) : 0;
    let [first, rowBytes] = [0, estimateRowBytes(leaves, group)];
    let cursors: ReadonlyMap<number, Cursor> = new Map();
    return async (signal) => {
      if (first >= group.rows || wanted <= 0) return undefined;
      const left = group.rows - first;
      // Equal pieces, so that no small remainder costs a task and the dictionaries once more.
      const rows = Math.min(
        Math.ceil(left / Math.ceil((left * rowBytes) / BATCH_BYTES)),
        isAlways(filter) ? wanted : left,
      );
      const range = { first, end: first + rows };
      const { stamp } = first === 0 ? file : this.#open(split);
      const input = { ...request, wanted: scan.columns.length, stamp, range, cursors };
      const piece = await this.workers.run(decodePiece, input, { signal });
      rowBytes = Math.max(piece.bytes / (piece.end - first), rowBytes / 2, MIN_ROW_BYTES);
      [first, cursors] = [piece.end, piece.cursors];
      const batch = sliceBatch(disposable(piece.batch), 0, Math.min(piece.batch.length, wanted));
      wanted -= batch.length;
      return batch;
    };
  }

  #open({ file: name, version }: ParquetSplit): TableFile {
    const parts = name.split('/');
    if (parts.some((part) => part === '' || part.startsWith('.')))
      throw invalid(`${quoted(name)} is no file of a table`);
    const file = this.tables.footers.open(name);
    if (file.version !== version) throw changedFile(name);
    return { ...file, name, partitions: partitionsIn(parts.slice(1, -1)) };
  }
}

/** Levels, masks and row numbers take memory for each row, however narrow. */
const MIN_ROW_BYTES = 8;

function estimateRowBytes(leaves: readonly LeafShape[], group: RowGroup): number {
  const sizes = leaves.map((leaf) => {
    const { entries, uncompressedBytes } = group.chunks[leaf.chunk]!;
    return leaf.width ? entries * Math.max(leaf.width, byteWidth(leaf.type)) : 4 * entries + uncompressedBytes;
  });
  return Math.max(sizes.reduce((sum, size) => sum + size, 0) / group.rows, MIN_ROW_BYTES);
}
