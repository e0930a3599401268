import { bytesOf } from '../../../../src/columns/column.js';
import { arena } from '../kernels/arena.js';
import { COUNTER_BYTES } from '../kernels/sorting.js';

const ITEM_BYTES = 8;

/** A stable sort by a series of keys, most significant first. Each key is only read where rows still tie. */
export class RowSorter {
  readonly #items: number;
  #ties: number;
  #tiesEnd: number;
  #nextTies: number;

  /** A sorter lives in the arena, and so only until `work` returns. */
  static using<Result>(length: number, work: (sorter: RowSorter) => Result): Result {
    return arena.scoped(() => work(new RowSorter(length)));
  }

  private constructor(readonly length: number) {
    this.#items = arena.allocate(ITEM_BYTES * length);
    const end = this.#items + ITEM_BYTES * length;
    arena.kernels.numberRows(this.#items, end);
    this.#ties = arena.allocate(4 * length);
    this.#nextTies = arena.allocate(4 * length);
    arena.words(this.#ties, 2).set([this.#items, end]);
    this.#tiesEnd = this.#ties + (length > 1 ? 8 : 0);
  }

  get settled(): boolean {
    return this.#tiesEnd === this.#ties;
  }

  /** One key per row, compared without a sign. */
  refineBy(keys: Int32Array | Uint32Array): void {
    arena.scoped(() => arena.kernels.wordKeys(this.#ties, this.#tiesEnd, arena.put(bytesOf(keys))));
    this.#refine();
  }

  refineByWholeNumbers(numbers: Float64Array): void {
    const { least, most } = rangeOf(numbers);
    for (const unit of most - least < 2 ** 32 ? [1] : [2 ** 32, 1]) this.refineBy(wordsOf(numbers, least, unit));
  }

  /** Takes the addresses of distinct values, and of a rank from 1 to 511 for each byte, in 16 bits. */
  settleByBytes(offsets: number, values: number, ranks: number): void {
    for (let depth = 0; !this.settled; depth += 3) {
      arena.kernels.textKeys(this.#ties, this.#tiesEnd, offsets, values, ranks, depth);
      this.#refine();
    }
  }

  order(): Int32Array {
    return arena.scoped(() => {
      const rows = arena.allocate(4 * this.length);
      arena.kernels.copyRows(this.#items, this.#items + ITEM_BYTES * this.length, rows);
      return arena.words(rows, this.length).slice();
    });
  }

  /** The position where each group of equal rows starts, and then the length. */
  groupStarts(): Int32Array {
    const ties = arena.words(this.#ties, (this.#tiesEnd - this.#ties) / 4);
    return startsOf(
      ties.map((address) => (address - this.#items) / ITEM_BYTES),
      this.length,
    );
  }

  #refine(): void {
    const end = arena.scoped(() => {
      const [counters, spare] = [arena.allocate(COUNTER_BYTES), arena.allocate(ITEM_BYTES * this.length)];
      return arena.kernels.refine(this.#ties, this.#tiesEnd, this.#nextTies, spare, counters);
    });
    [this.#ties, this.#nextTies, this.#tiesEnd] = [this.#nextTies, this.#ties, end];
  }
}

function rangeOf(numbers: Float64Array): { least: number; most: number } {
  let least = Infinity;
  let most = -Infinity;
  for (let row = 0; row < numbers.length; row++) {
    if (numbers[row]! < least) least = numbers[row]!;
    if (numbers[row]! > most) most = numbers[row]!;
  }
  return { least, most };
}

function wordsOf(numbers: Float64Array, least: number, unit: number): Uint32Array {
  const words = new Uint32Array(numbers.length);
  // Storing a word drops its fraction and its higher bits.
  for (let row = 0; row < words.length; row++) words[row] = (numbers[row]! - least) / unit;
  return words;
}

/** `ties` are pairs of positions that bound equal rows. */
function startsOf(ties: Int32Array, length: number): Int32Array {
  const starts = new Int32Array(length + 1);
  let count = 0;
  for (let at = 0, tie = 0; at <= length; count++) {
    starts[count] = at;
    if (tie < ties.length && ties[tie] === at) {
      at = ties[tie + 1]!;
      tie += 2;
    } else at++;
  }
  return starts.subarray(0, count);
}
