import { randomInt } from 'node:crypto';
import { clearBit, newBitmap } from '../../../../src/columns/bitmap.js';
import type { Column } from '../../../../src/columns/column.js';
import { takeColumn } from '../../../../src/columns/take.js';
import { ByteSink } from './byte-sink.js';
import { RowSorter } from './row-sorter.js';

/** Rows as positions in a sorted list of distinct values. Position 0 is null, whether or not a row is. */
export interface Encoded {
  readonly dictionary: Column;
  readonly ids: Int32Array;
}

/** The rank of each byte, from 1, since 0 stands for the end of a value. */
const BYTE_RANKS = Uint16Array.from({ length: 256 }, (_, byte) => byte + 1);
/** Java orders text by UTF-16 units, so U+E000 to U+FFFF (lead bytes EE and EF) come after the higher planes. */
const JAVA_RANKS = BYTE_RANKS.map((rank, byte) => (byte === 0xee || byte === 0xef ? rank + 32 : rank));
/** Unknown to clients, so that no prepared values can make the table slow. */
const SEED = randomInt(2 ** 31);

/** Collects the rows of text or binary columns. Text sorts as Java does, and binary by its bytes. */
export class DictionaryBuilder {
  readonly #ids: Int32Array;
  readonly #bytes = new ByteSink(1024);
  #rows = 0;
  #count = 1;
  #offsets = new Int32Array(66);
  /** Pairs of a hash and an id. */
  #slots = new Int32Array(2 * 128);

  constructor(
    readonly kind: 'utf8' | 'binary',
    rows: number,
  ) {
    this.#ids = new Int32Array(rows);
  }

  add(column: Column): this {
    const { validity, length } = column;
    const [offsets, values, ids] = [column.offsets!, column.values!, this.#ids];
    const view = new DataView(values.buffer, values.byteOffset, values.length);
    for (let row = 0, at = this.#rows; row < length; row++, at++) {
      if (validity && !((validity[row >>> 3]! >>> (row & 7)) & 1)) continue;
      ids[at] = this.#idOf(values, view, offsets[row]!, offsets[row + 1]!);
    }
    this.#rows += length;
    return this;
  }

  finish(): Encoded {
    const [count, ids] = [this.#count, this.#ids];
    const order = this.#sortedIds();
    const ranks = new Int32Array(count);
    for (let rank = 0; rank < count; rank++) ranks[order[rank]!] = rank;
    for (let row = 0; row < ids.length; row++) ids[row] = ranks[ids[row]!]!;
    const unsorted = { type: { kind: this.kind }, length: count, offsets: this.#offsets, values: this.#bytes.result() };
    const validity = newBitmap(count).fill(0xff);
    clearBit(validity, 0);
    return { dictionary: { ...takeColumn(unsorted, order), validity }, ids };
  }

  #idOf(values: Uint8Array, view: DataView, start: number, end: number): number {
    let hash = SEED ^ (end - start);
    let at = start;
    for (; at + 4 <= end; at += 4) {
      hash = Math.imul(hash ^ view.getInt32(at, true), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (; at < end; at++) hash = Math.imul(hash ^ values[at]!, 0x01000193);
    hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
    hash ^= hash >>> 13;
    const slots = this.#slots;
    const mask = slots.length - 2;
    let slot = hash & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] === hash && this.#holds(slots[slot + 1]!, view, start, end)) return slots[slot + 1]!;
    }
    const id = this.#count++;
    slots[slot] = hash;
    slots[slot + 1] = id;
    this.#bytes.putRange(values, start, end);
    this.#offsets[id + 1] = this.#bytes.length;
    if (4 * this.#count > slots.length) this.#grow();
    return id;
  }

  #holds(id: number, view: DataView, start: number, end: number): boolean {
    let at = this.#offsets[id]!;
    if (this.#offsets[id + 1]! - at !== end - start) return false;
    const known = this.#bytes.view;
    for (; start + 4 <= end; start += 4, at += 4) {
      if (known.getInt32(at, true) !== view.getInt32(start, true)) return false;
    }
    for (; start < end; start++, at++) if (known.getUint8(at) !== view.getUint8(start)) return false;
    return true;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = (this.#slots = new Int32Array(2 * old.length));
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = old[from]! & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from]!;
      slots[slot + 1] = old[from + 1]!;
    }
    const offsets = new Int32Array(slots.length / 4 + 2);
    offsets.set(this.#offsets);
    this.#offsets = offsets;
  }

  #sortedIds(): Int32Array {
    const [offsets, bytes] = [this.#offsets, this.#bytes.bytes];
    const ranks = this.kind === 'utf8' ? JAVA_RANKS : BYTE_RANKS;
    const sorter = new RowSorter(this.#count);
    let depth = 0;
    const fill = (keys: Uint32Array, order: Int32Array, from: number, to: number): void => {
      for (let position = from; position < to; position++) {
        const id = order[position]!;
        const at = offsets[id]! + depth;
        const left = offsets[id + 1]! - at;
        keys[position] =
          (id === 0 ? 0 : 1 << 27) |
          (left > 0 ? ranks[bytes[at]!]! << 18 : 0) |
          (left > 1 ? ranks[bytes[at + 1]!]! << 9 : 0) |
          (left > 2 ? ranks[bytes[at + 2]!]! : 0);
      }
    };
    for (; !sorter.settled; depth += 3) sorter.refine(fill);
    return sorter.order;
  }
}

export function encodeColumn(column: Column): Encoded {
  return new DictionaryBuilder(column.type.kind === 'utf8' ? 'utf8' : 'binary', column.length).add(column).finish();
}

/** Renumbers `ids` in place, without gaps, and gives the old id of each new one. */
export function compactIds(ids: Int32Array, idCount: number, keepNull = false): Int32Array {
  const renumbered = new Int32Array(idCount);
  if (keepNull) renumbered[0] = 1;
  for (let index = 0; index < ids.length; index++) renumbered[ids[index]!] = 1;
  const used = new Int32Array(Math.min(idCount, ids.length + 1));
  let count = 0;
  for (let id = 0; id < idCount; id++) {
    if (!renumbered[id]) continue;
    used[count] = id;
    renumbered[id] = count++;
  }
  for (let index = 0; count < idCount && index < ids.length; index++) ids[index] = renumbered[ids[index]!]!;
  return used.subarray(0, count);
}
