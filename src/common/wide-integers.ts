// Arithmetic in place on an integer of `count` 32-bit words from `first` on, the lowest first.

const WORD = 2 ** 32;

/** A word times `factor` must fit a double exactly, which allows a factor of up to a million. */
export function multiplyAdd(words: Int32Array, first: number, count: number, factor: number, addend: number): void {
  for (let word = first, carry = addend; word < first + count; word++) {
    const product = (words[word]! >>> 0) * factor + carry;
    words[word] = product;
    carry = Math.floor(product / WORD);
  }
}

export function negate(words: Int32Array, first: number, count: number): void {
  for (let word = first, carry = 1; word < first + count; word++) {
    words[word] = ~words[word]! + carry;
    if (words[word] !== 0) carry = 0;
  }
}
