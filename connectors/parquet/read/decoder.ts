import type { Batch, Column } from '../../../src/columns/column.js';
import { constantColumn } from '../../../src/columns/constant.js';
import { convertColumn } from '../../../src/columns/convert.js';
import { byteWidth, type DataType, type Field } from '../../../src/columns/data-type.js';
import type { RowIndexes } from '../../../src/columns/gather.js';
import { fromFirst } from '../../../src/columns/slice.js';
import { messageOf, quoted } from '../../../src/common/errors.js';
import { matchByColumn, rowsOfMask } from '../../../src/predicate/filter.js';
import { isAlways, type Predicate, type Scalar } from '../../../src/predicate/predicate.js';
import type { Chunk } from '../format/footer.js';
import { type LeafShape, leafShapesOf, type Shape } from '../format/shape.js';
import { assemble } from './assemble.js';
import { type Budget, OverBudget } from './budget.js';
import type { OpenFile } from './chunk-window.js';
import { type ChunkSource, type Cursor, decodeChunk, decodeCodes, type DecodedChunk, type RowRange } from './chunk.js';
import { type TestedColumn, testedCodes, testedValues } from './tested-column.js';

/** A column comes from the file, or is constant: a partition's value, or null where the file lacks it. */
export type Source = Field & ({ readonly shape: Shape } | { readonly constant: Scalar | null });

/** What to take from one row group. */
export interface Selection {
  /** The `wanted` columns, then those that only the filter reads. */
  readonly sources: readonly Source[];
  readonly wanted: number;
  readonly filter: Predicate;
  readonly chunks: ReadonlyMap<number, Chunk>;
  readonly cursors: ReadonlyMap<number, Cursor>;
}

const CODE: DataType = { kind: 'int', bits: 32, signed: false };

export class Decoder {
  readonly cursors: Map<number, Cursor>;

  constructor(
    private readonly file: OpenFile,
    private readonly selection: Selection,
    readonly budget: Budget,
  ) {
    this.cursors = new Map(selection.cursors);
  }

  /** Decodes the filter's columns first, and the others only from the first match to the last. */
  matchingRows(range: RowRange): Batch {
    const { sources, filter } = this.selection;
    const [wanted, length] = [sources.slice(0, this.selection.wanted), range.end - range.first];
    if (isAlways(filter)) return { length, columns: wanted.map((source) => this.#column(source, range)) };
    const tested = new Map<string, TestedColumn>();
    const mask = matchByColumn(filter, length, (name, predicate) => {
      const source = sources.find((each) => each.name === name)!;
      if (!tested.has(name)) tested.set(name, this.#coded(source, range) ?? testedValues(this.#column(source, range)));
      return tested.get(name)!.match(predicate);
    });
    const rows = rowsOfMask(mask);
    if (rows.length === 0) return { length: 0, columns: wanted.map(({ type }) => constantColumn(type, null, 0)) };
    const span = { first: range.first + rows[0]!, end: range.first + rows.at(-1)! + 1 };
    const only = span.end - span.first === rows.length ? undefined : fromFirst(rows);
    const columns = wanted.map((source) => tested.get(source.name)?.take(rows) ?? this.#column(source, span, only));
    return { length: rows.length, columns };
  }

  #column(source: Source, range: RowRange, only?: RowIndexes): Column {
    const rows = range.end - range.first;
    if ('constant' in source) {
      const { constant, type } = source;
      this.budget.spend(rows * (typeof constant === 'string' ? constant.length + 4 : byteWidth(type)));
      return constantColumn(type, constant, only?.length ?? rows);
    }
    return inColumn(source.name, () => {
      const decoded = new Map<number, DecodedChunk>();
      for (const leaf of leafShapesOf(source.shape)) {
        const result = decodeChunk(this.#chunkOf(leaf), range, this.budget);
        decoded.set(leaf.chunk, result);
        this.cursors.set(leaf.chunk, result.cursor);
      }
      const column = assemble(source.shape, (leaf) => decoded.get(leaf.chunk)!, rows, only);
      return convertColumn(column, source.type, source.name);
    });
  }

  /** Undefined unless the rows all come from a small dictionary. */
  #coded(source: Source, range: RowRange): TestedColumn | undefined {
    if ('constant' in source || source.shape.kind !== 'leaf') return undefined;
    const { shape: leaf, name, type } = source;
    return inColumn(name, () => {
      const found = decodeCodes(this.#chunkOf(leaf), range, this.budget);
      if (!found) return undefined;
      const { codes, dictionary } = found;
      this.cursors.set(leaf.chunk, codes.cursor);
      const values = assemble(leaf, () => ({ values: dictionary, entries: dictionary.count }), dictionary.count);
      const asCodes = { ...leaf, physical: 'int32', width: 4, type: CODE, secondsAsMillis: false } as const;
      const column = assemble(asCodes, () => codes, range.end - range.first);
      return testedCodes(column, convertColumn(values, type, name), this.budget);
    });
  }

  #chunkOf(leaf: LeafShape): ChunkSource {
    return {
      file: this.file,
      chunk: this.selection.chunks.get(leaf.chunk)!,
      leaf,
      cursor: this.cursors.get(leaf.chunk),
    };
  }
}

function inColumn<Result>(name: string, decode: () => Result): Result {
  try {
    return decode();
  } catch (error) {
    if (error instanceof OverBudget) throw error;
    throw new Error(`in column ${quoted(name)}, ${messageOf(error)}`, { cause: error });
  }
}
