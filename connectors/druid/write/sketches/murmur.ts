/** The last hash as words: h1 low, h1 high, h2 low, h2 high. */
export const hash = new Int32Array(4);

const [H1, H2, K] = [0, 2, 4];
/** Pairs of words, which stand in for 64-bit registers, since BigInt would allocate. */
const registers = new Int32Array(6);
const tail = new Uint8Array(16);

function multiply(at: number, high: number, low: number): void {
  const value = registers[at]!;
  const lows = (value & 0xffff) * (low & 0xffff);
  const middle = (value >>> 16) * (low & 0xffff) + (value & 0xffff) * (low >>> 16) + (lows >>> 16);
  const carry = (value >>> 16) * (low >>> 16) + Math.floor(middle / 65_536);
  registers[at + 1] = (carry | 0) + Math.imul(value, high) + Math.imul(registers[at + 1]!, low);
  registers[at] = Math.imul(value, low);
}

function rotate(at: number, bits: number): void {
  const low = registers[bits < 32 ? at : at + 1]!;
  const high = registers[bits < 32 ? at + 1 : at]!;
  registers[at] = (low << bits) | (high >>> -bits);
  registers[at + 1] = (high << bits) | (low >>> -bits);
}

function add(at: number, high: number, low: number): void {
  const sum = (registers[at]! >>> 0) + (low >>> 0);
  registers[at] = sum;
  registers[at + 1]! += high + (sum > 0xffffffff ? 1 : 0);
}

const addRegister = (at: number, other: number): void => add(at, registers[other + 1]!, registers[other]!);

const wordAt = (bytes: Uint8Array, at: number): number =>
  bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24);

function absorb(target: number, bytes: Uint8Array, at: number): void {
  registers[K] = wordAt(bytes, at);
  registers[K + 1] = wordAt(bytes, at + 4);
  if (target === H1) multiply(K, 0x87c37b91, 0x114253d5);
  else multiply(K, 0x4cf5ad43, 0x2745937f);
  rotate(K, target === H1 ? 31 : 33);
  if (target === H1) multiply(K, 0x4cf5ad43, 0x2745937f);
  else multiply(K, 0x87c37b91, 0x114253d5);
  registers[target]! ^= registers[K];
  registers[target + 1]! ^= registers[K + 1]!;
}

function stir(target: number, other: number, bits: number, constant: number): void {
  rotate(target, bits);
  addRegister(target, other);
  multiply(target, 0, 5);
  add(target, 0, constant);
}

function avalanche(at: number): void {
  registers[at]! ^= registers[at + 1]! >>> 1;
  multiply(at, 0xff51afd7, 0xed558ccd);
  registers[at]! ^= registers[at + 1]! >>> 1;
  multiply(at, 0xc4ceb9fe, 0x1a85ec53);
  registers[at]! ^= registers[at + 1]! >>> 1;
}

/** MurmurHash3, x64 and 128 bits, of `bytes[start..end]`, into `hash`. */
export function murmur(bytes: Uint8Array, start: number, end: number, seed: number): void {
  registers[H1] = registers[H2] = seed;
  registers[H1 + 1] = registers[H2 + 1] = 0;
  let at = start;
  for (; at + 16 <= end; at += 16) {
    absorb(H1, bytes, at);
    stir(H1, H2, 27, 0x52dce729);
    absorb(H2, bytes, at + 8);
    stir(H2, H1, 31, 0x38495ab5);
  }
  for (let index = 0; index < 16; index++) tail[index] = at + index < end ? bytes[at + index]! : 0;
  absorb(H1, tail, 0);
  absorb(H2, tail, 8);
  registers[H1] ^= end - start;
  registers[H2] ^= end - start;
  addRegister(H1, H2);
  addRegister(H2, H1);
  avalanche(H1);
  avalanche(H2);
  addRegister(H1, H2);
  addRegister(H2, H1);
  for (let word = 0; word < 4; word++) hash[word] = registers[word]!;
}
