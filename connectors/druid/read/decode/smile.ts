import { bufferOf } from '../../../../src/columns/column.js';
import { FLOAT32 } from '../../../../src/columns/data-type.js';
import { formatValue } from '../../../../src/columns/text.js';
import { unknownEncoding } from './refusal.js';

const SIGNATURE = ':)\n';
const [END_OF_TEXT, START_ARRAY, END_ARRAY, START_OBJECT, END_OBJECT] = [0xfc, 0xf8, 0xf9, 0xfa, 0xfb];
const MOST_SHARED = 1024;
const MOST_DEPTH = 1000;
const SIMPLE_VALUES = ['""', 'null', 'false', 'true'];

/** Smile, the binary JSON of Jackson, as JSON text. Numbers keep all their digits, which an object would not. */
export function smileToJson(smile: Uint8Array): string {
  return new SmileReader(bufferOf(smile)).value(0);
}

class SmileReader {
  readonly #names: string[] = [];
  readonly #values: string[] = [];
  #at = 0;

  constructor(readonly bytes: Buffer) {
    if (bytes.toString('latin1', 0, 3) === SIGNATURE) this.#at = 4;
  }

  value(depth: number): string {
    if (depth > MOST_DEPTH) throw unknownEncoding(`JSON that is nested deeper than ${MOST_DEPTH} levels`);
    const token = this.#byte();
    if (token > 0 && token < 0x20) return shared(this.#values, token - 1);
    if (token >= 0x20 && token < 0x24) return SIMPLE_VALUES[token - 0x20]!;
    if (token >= 0x40 && token < 0xc0) return share(this.#values, this.#text((token & 0x3f) + (token < 0x80 ? 1 : 2)));
    if (token >= 0xc0 && token < 0xe0) return String(unzigzag(BigInt(token & 0x1f)));
    if (token >= 0xec && token < 0xf0) return shared(this.#values, ((token & 3) << 8) | this.#byte());
    switch (token) {
      case 0x24:
      case 0x25:
        return String(unzigzag(this.#varint()));
      case 0x26:
        return String(this.#bigInteger());
      case 0x28:
        return floatText(Number(formatValue(this.#floatBits(5).readFloatBE(4), FLOAT32)));
      case 0x29:
        return floatText(this.#floatBits(10).readDoubleBE());
      case 0x2a: {
        const scale = unzigzag(this.#varint());
        return `${this.#bigInteger()}e${-scale}`;
      }
      case 0xe0:
      case 0xe4:
        return this.#longText();
      case 0xe8:
        return `"${this.#sevenBitBytes().toString('base64')}"`;
      case START_ARRAY:
        return `[${this.#members(END_ARRAY, () => this.value(depth + 1))}]`;
      case START_OBJECT:
        return `{${this.#members(END_OBJECT, () => `${this.#name()}:${this.value(depth + 1)}`)}}`;
      default:
        throw unknownEncoding(`the Smile token ${token}`);
    }
  }

  #members(end: number, read: () => string): string {
    const members: string[] = [];
    while (this.bytes[this.#at] !== end) members.push(read());
    this.#at++;
    return members.join(',');
  }

  #name(): string {
    const token = this.#byte();
    if (token === 0x20) return '""';
    if (token >= 0x30 && token < 0x34) return shared(this.#names, ((token & 3) << 8) | this.#byte());
    if (token === 0x34) return share(this.#names, this.#longText());
    if (token >= 0x40 && token < 0x80) return shared(this.#names, token & 0x3f);
    if (token >= 0x80 && token < 0xf8) return share(this.#names, this.#text((token & 0x3f) + (token < 0xc0 ? 1 : 2)));
    throw unknownEncoding(`the Smile key token ${token}`);
  }

  #byte(): number {
    return this.bytes.readUInt8(this.#at++);
  }

  #text(length: number): string {
    if (length < 0 || this.#at + length > this.bytes.length) throw new RangeError('a JSON value is cut short');
    return JSON.stringify(this.bytes.toString('utf8', this.#at, (this.#at += length)));
  }

  #longText(): string {
    const text = this.#text(this.bytes.indexOf(END_OF_TEXT, this.#at) - this.#at);
    this.#at++;
    return text;
  }

  /** Seven bits a byte, highest first. The last byte is marked and has six. */
  #varint(): bigint {
    for (let value = 0n; value < 2n ** 64n;) {
      const byte = this.#byte();
      if (byte & 0x80) return (value << 6n) | BigInt(byte & 0x3f);
      value = (value << 7n) | BigInt(byte);
    }
    throw new RangeError('a JSON number is too long');
  }

  #floatBits(count: number): Buffer {
    let bits = 0n;
    for (let index = 0; index < count; index++) bits = (bits << 7n) | BigInt(this.#byte() & 0x7f);
    const bytes = Buffer.allocUnsafe(8);
    bytes.writeBigUInt64BE(BigInt.asUintN(64, bits));
    return bytes;
  }

  #sevenBitBytes(): Buffer {
    const length = Number(this.#varint());
    if (length > this.bytes.length) throw new RangeError('a JSON value is cut short');
    const result = Buffer.alloc(length);
    for (let at = 0, pending = 0, held = 0; at < length;) {
      const width = Math.min(7, 8 * (length - at) - held);
      pending = ((pending << width) | (this.#byte() & ((1 << width) - 1))) & 0xffff;
      held += width;
      if (held >= 8) result[at++] = pending >>> (held -= 8);
    }
    return result;
  }

  #bigInteger(): bigint {
    const bytes = this.#sevenBitBytes();
    return BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString('hex')}`));
  }
}

const unzigzag = (value: bigint): bigint => (value >> 1n) ^ -(value & 1n);

/** JSON has no NaN or infinity; Jackson writes them as text. */
function floatText(value: number): string {
  if (!Number.isFinite(value)) return `"${value}"`;
  const text = Object.is(value, -0) ? '-0' : String(value);
  return /[.e]/.test(text) ? text : `${text}.0`;
}

function share(table: string[], text: string): string {
  if (table.length === MOST_SHARED) table.length = 0;
  table.push(text);
  return text;
}

function shared(table: readonly string[], index: number): string {
  const text = table[index];
  if (text === undefined) throw new RangeError('a JSON value refers to unknown text');
  return text;
}
