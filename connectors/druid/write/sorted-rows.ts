import { getBit } from '../../../src/columns/bitmap.js';
import { allocate, type Column, viewOf } from '../../../src/columns/column.js';
import { concatColumns } from '../../../src/columns/concat.js';
import { byteWidth } from '../../../src/columns/data-type.js';
import { takeColumn } from '../../../src/columns/take.js';
import { type Encoded, encodeColumns } from './encode/dictionary.js';
import { encodeIdLists, encodeItems, orderedWord } from './encode/ordered-bytes.js';
import { pickWords } from './encode/pick.js';
import { RowSorter } from './encode/row-sorter.js';
import type { IngestSpec } from './spec/ingest-spec.js';
import type { Groups } from './aggregate.js';
import { readRun, type RunRange } from './run-file.js';

/** Spilled rows in Druid's order, and grouped if they roll up. Only text stays in memory, as dictionaries. */
export class SortedRows {
  readonly groups: Groups;
  /** The time of each group. */
  readonly times: Float64Array;
  readonly #texts = new Map<number, Encoded>();
  readonly #columns = new Map<number, Column>();
  readonly #length: number;

  /** Set it if the columns will be asked for more than once. */
  keepColumns = false;

  constructor(
    spec: IngestSpec,
    private readonly ranges: readonly RunRange[],
  ) {
    this.#length = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
    const times = this.column(0);
    this.groups = RowSorter.using(this.#length, (sorter) => {
      sorter.refineByWholeNumbers(viewOf(times, Float64Array));
      for (let index = 1; index <= spec.dimensions.length && !sorter.settled; index++) {
        if (spec.dimensions[index - 1]!.type !== 'STRING') refineByColumn(sorter, this.column(index));
        else {
          const encoded = this.text(index);
          this.#texts.set(index, encoded);
          sorter.refineBy(encoded.ids);
        }
      }
      return { order: sorter.order(), starts: spec.rollup ? sorter.groupStarts() : countTo(this.#length) };
    });
    this.times = viewOf(takeColumn(times, firstRowsOf(this.groups)), Float64Array);
  }

  /** A column of the spill files, in their order. */
  column(index: number): Column {
    const column = this.#columns.get(index) ?? this.#read(index);
    if (this.keepColumns) this.#columns.set(index, column);
    return column;
  }

  text(index: number): Encoded {
    const encoded = this.#texts.get(index) ?? encodeColumns('utf8', this.#length, this.#parts(index));
    if (this.keepColumns) this.#texts.set(index, encoded);
    else this.#texts.delete(index);
    return encoded;
  }

  *#parts(index: number): Generator<Column> {
    for (const range of this.ranges) yield readRun(range, index);
  }

  #read(index: number): Column {
    const placements = this.ranges.map(({ file }) => file.placements[index]!);
    const { type } = placements[0]!;
    const width = byteWidth(type);
    if (width === 0 || placements.some(({ validity }) => validity !== undefined)) {
      return concatColumns([...this.#parts(index)]);
    }
    // One part at a time, so that the column is not in memory twice.
    const values = allocate(this.#length * width);
    let at = 0;
    for (const range of this.ranges) {
      values.set(readRun(range, index).values!, at);
      at += (range.end - range.start) * width;
    }
    return { type, length: this.#length, values };
  }
}

export function firstRowsOf({ order, starts }: Groups): Int32Array {
  const length = starts.length - 1;
  if (starts[length]! - starts[0]! === length) return order.subarray(starts[0], starts[length]);
  return pickWords(order, starts.subarray(0, length));
}

function countTo(last: number): Int32Array {
  const numbers = new Int32Array(last + 1);
  for (let at = 0; at <= last; at++) numbers[at] = at;
  return numbers;
}

/** Nulls come first. */
function refineByColumn(sorter: RowSorter, column: Column): void {
  if (column.children) {
    sorter.refineBy(encodeIdLists(encodeItems(column.children[0]!).ids, column).ids);
    return;
  }
  const { validity } = column;
  const words = Array.from({ length: byteWidth(column.type) / 4 }, (_, word) => orderedWord(column, word));
  const keys = new Uint32Array(column.length);
  for (const keyOf of validity ? [() => 1, ...words] : words) {
    if (sorter.settled) return;
    for (let row = 0; row < keys.length; row++) keys[row] = validity && !getBit(validity, row) ? 0 : keyOf(row);
    sorter.refineBy(keys);
  }
}
