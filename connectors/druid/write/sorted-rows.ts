import { getBit } from '../../../src/columns/bitmap.js';
import { allocate, type Column, viewOf } from '../../../src/columns/column.js';
import { concatColumns } from '../../../src/columns/concat.js';
import { byteWidth } from '../../../src/columns/data-type.js';
import { DictionaryBuilder, type Encoded } from './encode/dictionary.js';
import { encodeIdLists, encodeItems, orderedWord } from './encode/ordered-bytes.js';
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
    const times = viewOf(this.column(0), Float64Array);
    const sorter = new RowSorter(this.#length);
    sorter.refineByWholeNumbers(times);
    for (let index = 1; index <= spec.dimensions.length && !sorter.settled; index++) {
      if (spec.dimensions[index - 1]!.type !== 'STRING') refineByColumn(sorter, this.column(index));
      else {
        const encoded = this.text(index);
        this.#texts.set(index, encoded);
        sorter.refineBy(encoded.ids);
      }
    }
    const { order } = sorter;
    const starts = spec.rollup ? sorter.groupStarts() : new Int32Array(this.#length + 1);
    if (!spec.rollup) for (let at = 0; at < starts.length; at++) starts[at] = at;
    this.groups = { order, starts };
    this.times = new Float64Array(starts.length - 1);
    for (let group = 0; group < this.times.length; group++) this.times[group] = times[order[starts[group]!]!]!;
  }

  /** A column of the spill files, in their order. */
  column(index: number): Column {
    const column = this.#columns.get(index) ?? this.#read(index);
    if (this.keepColumns) this.#columns.set(index, column);
    return column;
  }

  text(index: number): Encoded {
    let encoded = this.#texts.get(index);
    if (!encoded) {
      const builder = new DictionaryBuilder('utf8', this.#length);
      for (const range of this.ranges) builder.add(readRun(range, index));
      encoded = builder.finish();
    }
    if (this.keepColumns) this.#texts.set(index, encoded);
    else this.#texts.delete(index);
    return encoded;
  }

  #read(index: number): Column {
    const placements = this.ranges.map(({ file }) => file.placements[index]!);
    const { type } = placements[0]!;
    const width = byteWidth(type);
    if (width === 0 || placements.some(({ validity }) => validity !== undefined)) {
      return concatColumns(this.ranges.map((range) => readRun(range, index)));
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

/** Nulls come first. */
function refineByColumn(sorter: RowSorter, column: Column): void {
  if (column.children) {
    sorter.refineBy(encodeIdLists(encodeItems(column.children[0]!).ids, column).ids);
    return;
  }
  const { validity } = column;
  const words = Array.from({ length: byteWidth(column.type) / 4 }, (_, word) => orderedWord(column, word));
  for (const keyOf of validity ? [() => 1, ...words] : words) {
    sorter.refine((keys, order, from, to) => {
      for (let at = from; at < to; at++) keys[at] = validity && !getBit(validity, order[at]!) ? 0 : keyOf(order[at]!);
    });
  }
}
