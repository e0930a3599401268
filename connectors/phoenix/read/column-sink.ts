import { newBitmap, setBit } from '../../../src/columns/bitmap.js';
import type { Column } from '../../../src/columns/column.js';
import { byteWidth, type DataType, hasOffsets } from '../../../src/columns/data-type.js';
import type { Frame } from '../wire/frame.js';

/** The buffers of one column while its rows are decoded. They grow as needed, which only items and text do. */
export class ColumnSink {
  length = 0;
  values: Uint8Array;
  view: DataView;
  readonly items: ColumnSink | undefined;
  readonly #width: number;
  #capacity: number;
  #validity: Uint8Array;
  #offsets: Int32Array | undefined;
  #used = 0;
  #nulls = 0;

  constructor(
    readonly type: DataType,
    rows: number,
  ) {
    this.#capacity = rows + 1;
    this.#width = byteWidth(type);
    this.#validity = newBitmap(this.#capacity);
    this.#offsets = hasOffsets(type) ? new Int32Array(this.#capacity + 1) : undefined;
    this.items = type.kind === 'list' ? new ColumnSink(type.item, rows) : undefined;
    this.values = new Uint8Array(this.#capacity * (this.#width || (type.kind === 'bool' || this.items ? 1 : 16)));
    this.view = new DataView(this.values.buffer);
  }

  /** Where the fixed-width value of the row in progress goes. */
  get at(): number {
    return this.length * this.#width;
  }

  putBytes({ bytes, view: source }: Frame, start: number, end: number): void {
    let to = this.#offsets ? this.#used : this.at;
    if (to + end - start > this.values.length) this.#growValues(to + end - start);
    this.#used = to + end - start;
    const { values, view } = this;
    // For short values a loop beats the call.
    if (end - start > 128) return void bytes.copy(values, to, start, end);
    for (; start + 4 <= end; start += 4, to += 4) view.setInt32(to, source.getInt32(start, true), true);
    while (start < end) values[to++] = bytes[start++]!;
  }

  endRow(valid: boolean): void {
    if (valid) setBit(this.#validity, this.length);
    else this.#nulls++;
    this.length++;
    if (this.#offsets) this.#offsets[this.length] = this.items?.length ?? this.#used;
    if (this.length < this.#capacity) return;
    this.#capacity *= 2;
    this.#validity = copied(this.#validity, newBitmap(this.#capacity));
    this.#offsets &&= copied(this.#offsets, new Int32Array(this.#capacity + 1));
    if (!this.#offsets) this.#growValues(this.values.length);
  }

  finish(): Column {
    const { type, length, items } = this;
    const bitmapBytes = (length + 7) >>> 3;
    const validity = this.#nulls > 0 ? this.#validity.subarray(0, bitmapBytes) : undefined;
    const offsets = this.#offsets?.subarray(0, length + 1);
    if (items) return { type, length, validity, offsets, children: [items.finish()] };
    if (offsets) return { type, length, validity, offsets, values: this.values.slice(0, this.#used) };
    return { type, length, validity, values: this.values.subarray(0, type.kind === 'bool' ? bitmapBytes : this.at) };
  }

  #growValues(least: number): void {
    this.values = copied(this.values, new Uint8Array(least * 2));
    this.view = new DataView(this.values.buffer);
  }
}

function copied<View extends Uint8Array | Int32Array>(from: View, to: View): View {
  to.set(from);
  return to;
}
