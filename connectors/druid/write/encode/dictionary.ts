import { randomInt } from 'node:crypto';
import { clearBit, newBitmap } from '../../../../src/columns/bitmap.js';
import { bytesOf, type Column } from '../../../../src/columns/column.js';
import { takeColumn } from '../../../../src/columns/take.js';
import { arena } from '../kernels/arena.js';
import { pickWords } from './pick.js';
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

/** What the lookups of so many rows touch stays in the processor's cache. */
const ROWS_PER_CALL = 2048;
const ALL_VALID = new Uint8Array(ROWS_PER_CALL / 8).fill(0xff);

type Kind = 'utf8' | 'binary';

/** Encodes columns that have `rows` rows together. Text sorts as Java does, and binary by its bytes. */
export function encodeColumns(kind: Kind, rows: number, columns: Iterable<Column>): Encoded {
  const ids = new Int32Array(rows);
  const { dictionary, order } = arena.scoped(() => {
    const distinct = new DistinctValues();
    let done = 0;
    for (const column of columns) {
      for (let start = 0; start < column.length; start += ROWS_PER_CALL) {
        ids.set(distinct.add(column, start, Math.min(column.length, start + ROWS_PER_CALL)), done + start);
      }
      done += column.length;
    }
    return distinct.sorted(kind);
  });
  const ranks = new Int32Array(order.length);
  for (let rank = 0; rank < order.length; rank++) ranks[order[rank]!] = rank;
  return { dictionary, ids: pickWords(ranks, ids) };
}

export function encodeColumn(column: Column): Encoded {
  return encodeColumns(column.type.kind === 'utf8' ? 'utf8' : 'binary', column.length, [column]);
}

/** A hash table at the top of the arena: the values' bounds, the slots, and last their bytes, which grow in place. */
class DistinctValues {
  readonly #bounds = arena.put(new Uint8Array(8));
  #slots = 0;
  #known = 0;
  #capacity = 0;
  #count = 1;

  /** Gives the rows' ids, which last until the next call. `start` is a multiple of 8. */
  add({ offsets, values, validity }: Column, start: number, end: number): Int32Array {
    const [rows, bytes] = [end - start, values!.subarray(offsets![start], offsets![end])];
    if (this.#count + rows > this.#capacity) this.#grow(2 ** Math.ceil(Math.log2(this.#count + rows)));
    arena.top = this.#known;
    arena.allocate(this.#size + bytes.length);
    const [items, bounds] = [arena.allocate(4 * rows), arena.put(bytesOf(offsets!.subarray(start, end + 1)))];
    const valid = arena.put(validity?.subarray(start / 8, Math.ceil(end / 8)) ?? ALL_VALID);
    const origin = arena.put(bytes) - offsets![start]!;
    const table = [items, items + 4 * rows, this.#slots, 2 * this.#capacity - 1, this.#bounds, this.#known];
    const { hash, warm, intern } = arena.kernels;
    hash(items, items + 4 * rows, bounds, origin, SEED);
    if (this.#count > ROWS_PER_CALL) warm(...table);
    this.#count = intern(...table, this.#count, bounds, origin, valid);
    return arena.words(items, rows);
  }

  /** `order` has the id of each of the dictionary's values. */
  sorted(kind: Kind): { dictionary: Column; order: Int32Array } {
    const [length, order] = [this.#count, new Int32Array(this.#count)];
    const ranks = arena.put(bytesOf(kind === 'utf8' ? JAVA_RANKS : BYTE_RANKS));
    RowSorter.using(length - 1, (sorter) => {
      sorter.settleByBytes(this.#bounds + 4, this.#known, ranks);
      order.set(sorter.order(), 1);
    });
    for (let rank = 1; rank < length; rank++) order[rank]!++;
    const [offsets, values] = [arena.words(this.#bounds, length + 1), arena.bytes(this.#known, this.#size)];
    const validity = newBitmap(length).fill(0xff);
    clearBit(validity, 0);
    return { dictionary: { ...takeColumn({ type: { kind }, length, offsets, values }, order), validity }, order };
  }

  get #size(): number {
    return arena.words(this.#bounds + 4 * this.#count, 1)[0]!;
  }

  #grow(capacity: number): void {
    const [size, old, values] = [this.#size, this.#known, this.#count - 1];
    arena.top = this.#bounds;
    arena.allocate(4 * capacity + 4);
    [this.#capacity, this.#slots, this.#known] = [capacity, arena.allocate(16 * capacity), arena.allocate(size)];
    const hashes = arena.allocate(4 * values);
    arena.bytes(0, hashes).copyWithin(this.#known, old, old + size);
    arena.bytes(this.#slots, 16 * capacity).fill(0);
    arena.kernels.hash(hashes, hashes + 4 * values, this.#bounds + 4, this.#known, SEED);
    arena.kernels.place(hashes, hashes + 4 * values, this.#slots, 2 * capacity - 1);
  }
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
