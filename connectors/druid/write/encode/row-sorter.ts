/** Sets `keys[p]` to the next key of row `order[p]`, for each position p from `from` to `to`. */
export type KeyFiller = (keys: Uint32Array, order: Int32Array, from: number, to: number) => void;

const MOST_FOR_INSERTION = 48;

/** A stable sort by a series of 32-bit keys, most significant first. Each key is only read where rows still tie. */
export class RowSorter {
  readonly order: Int32Array;
  readonly #keys: Uint32Array;
  readonly #spareKeys: Uint32Array;
  readonly #spareOrder: Int32Array;
  readonly #counts = new Int32Array(2049);
  /** Pairs of positions that bound the rows with equal keys so far. */
  #ties: Int32Array;
  #nextTies: Int32Array;
  #tiesLength: number;

  constructor(length: number) {
    this.order = new Int32Array(length);
    for (let row = 0; row < length; row++) this.order[row] = row;
    this.#keys = new Uint32Array(length);
    this.#spareKeys = new Uint32Array(length);
    this.#spareOrder = new Int32Array(length);
    this.#ties = new Int32Array(length + 2);
    this.#nextTies = new Int32Array(length + 2);
    this.#ties[1] = length;
    this.#tiesLength = length > 1 ? 2 : 0;
  }

  get settled(): boolean {
    return this.#tiesLength === 0;
  }

  refine(fill: KeyFiller): void {
    const [ties, next, keys] = [this.#ties, this.#nextTies, this.#keys];
    let length = 0;
    for (let tie = 0; tie < this.#tiesLength; tie += 2) {
      const from = ties[tie]!;
      const to = ties[tie + 1]!;
      fill(keys, this.order, from, to);
      if (to - from <= MOST_FOR_INSERTION) this.#insertionSort(from, to);
      else this.#radixSort(from, to);
      for (let start = from, at = from + 1; at <= to; at++) {
        if (at < to && keys[at] === keys[start]) continue;
        if (at - start > 1) {
          next[length++] = start;
          next[length++] = at;
        }
        start = at;
      }
    }
    [this.#ties, this.#nextTies, this.#tiesLength] = [next, ties, length];
  }

  refineBy(values: Int32Array | Uint32Array): void {
    this.refine((keys, order, from, to) => {
      for (let at = from; at < to; at++) keys[at] = values[order[at]!]!;
    });
  }

  refineByWholeNumbers(numbers: Float64Array): void {
    let least = Infinity;
    let most = -Infinity;
    for (let row = 0; row < numbers.length; row++) {
      if (numbers[row]! < least) least = numbers[row]!;
      if (numbers[row]! > most) most = numbers[row]!;
    }
    for (const unit of most - least < 2 ** 32 ? [1] : [2 ** 32, 1]) {
      // Storing a key drops its fraction and its higher bits.
      this.refine((keys, order, from, to) => {
        for (let at = from; at < to; at++) keys[at] = (numbers[order[at]!]! - least) / unit;
      });
    }
  }

  /** The position where each group of equal rows starts, and then the length. */
  groupStarts(): Int32Array {
    const starts = new Int32Array(this.order.length + 1);
    let count = 0;
    for (let at = 0, tie = 0; at < this.order.length; count++) {
      starts[count] = at;
      if (tie < this.#tiesLength && this.#ties[tie] === at) {
        at = this.#ties[tie + 1]!;
        tie += 2;
      } else at++;
    }
    starts[count] = this.order.length;
    return starts.subarray(0, count + 1);
  }

  #insertionSort(from: number, to: number): void {
    const keys = this.#keys;
    const order = this.order;
    for (let at = from + 1; at < to; at++) {
      const key = keys[at]!;
      const row = order[at]!;
      let hole = at;
      for (; hole > from && keys[hole - 1]! > key; hole--) {
        keys[hole] = keys[hole - 1]!;
        order[hole] = order[hole - 1]!;
      }
      keys[hole] = key;
      order[hole] = row;
    }
  }

  #radixSort(from: number, to: number): void {
    let [keys, order, spareKeys, spareOrder] = [this.#keys, this.order, this.#spareKeys, this.#spareOrder];
    let differing = 0;
    for (let at = from + 1; at < to; at++) differing |= keys[at]! ^ keys[from]!;
    const bits = to - from > 4096 ? 11 : 8;
    const mask = (1 << bits) - 1;
    const counts = this.#counts;
    while (differing !== 0) {
      const shift = 31 - Math.clz32(differing & -differing);
      differing &= ~(mask << shift);
      counts.fill(0, 0, mask + 2);
      counts[0] = from;
      for (let at = from; at < to; at++) counts[((keys[at]! >>> shift) & mask) + 1]!++;
      for (let digit = 0; digit < mask; digit++) counts[digit + 1]! += counts[digit]!;
      for (let at = from; at < to; at++) {
        const target = counts[(keys[at]! >>> shift) & mask]!++;
        spareKeys[target] = keys[at]!;
        spareOrder[target] = order[at]!;
      }
      [keys, order, spareKeys, spareOrder] = [spareKeys, spareOrder, keys, order];
    }
    if (keys === this.#keys) return;
    this.#keys.set(keys.subarray(from, to), from);
    this.order.set(order.subarray(from, to), from);
  }
}
