import { isUtf8 } from 'node:buffer';
import { newBitmap, setBit } from '../../../../src/columns/bitmap.js';
import { bufferOf, type Column } from '../../../../src/columns/column.js';
import { byteWidth, childFields, type DataType, hasOffsets, typeName } from '../../../../src/columns/data-type.js';
import { parseValue } from '../../../../src/columns/text.js';
import { columnOf } from '../../../../src/columns/values.js';
import { quoted } from '../../../../src/common/errors.js';
import { quickFloat, quickInteger, quickMilliseconds } from './numbers.js';
import {
  BACKSLASH,
  BadValue,
  CLOSE_LIST,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  OPEN_LIST,
  OPEN_OBJECT,
  type Scanner,
} from './scanner.js';

const FIRST_ROWS = 256;
const WORD = 2 ** 32;
const LONE_SURROGATE = /\p{Cs}/u;
/** What the byte after a backslash stands for, or 0 for an escape that is left to JSON.parse. */
const UNESCAPED = new Uint8Array(256);
for (const letter of '"\\/bfnrt')
  UNESCAPED[letter.charCodeAt(0)] = (JSON.parse(`"\\${letter}"`) as string).charCodeAt(0);

/** Writes the JSON values of one column straight into Arrow's buffers. */
export class ColumnDecoder {
  length = 0;
  readonly #children: ColumnDecoder[];
  readonly #width: number;
  /** What an integer type can hold. */
  readonly #least: number;
  readonly #most: number;
  #capacity = 0;
  #validity = newBitmap(0);
  #offsets = new Int32Array(1);
  #values: Buffer = Buffer.alloc(0);
  #view = new DataView(this.#values.buffer);
  #textBytes = 0;
  #hasNulls = false;

  constructor(readonly type: DataType) {
    this.#children = childFields(type).map((child) => new ColumnDecoder(child.type));
    this.#width = byteWidth(type);
    const range = type.kind === 'int' ? 2 ** type.bits : 0;
    this.#least = type.kind === 'int' && type.signed ? -range / 2 : 0;
    this.#most = this.#least + range - 1;
  }

  read(scanner: Scanner): void {
    if (scanner.takesNull()) {
      this.addNull();
      return;
    }
    this.#makeRoom();
    const { type } = this;
    if (type.kind === 'utf8') this.#readText(scanner);
    else if (this.#children.length > 0) this.#readNested(scanner);
    else {
      scanner.scalar();
      if (!this.#readQuickly(scanner)) this.#readSlowly(scanner.text());
    }
    this.#endValue(true);
  }

  addNull(): void {
    this.#makeRoom();
    if (this.type.kind === 'struct') for (const child of this.#children) child.addNull();
    this.#endValue(false);
  }

  finish(): Column {
    const { type, length } = this;
    const bitmapBytes = Math.ceil(length / 8);
    const validity = this.#hasNulls ? this.#validity.subarray(0, bitmapBytes) : undefined;
    const offsets = hasOffsets(type) ? this.#offsets.subarray(0, length + 1) : undefined;
    if (this.#children.length > 0) {
      return { type, length, validity, offsets, children: this.#children.map((child) => child.finish()) };
    }
    const size = type.kind === 'bool' ? bitmapBytes : offsets ? this.#textBytes : length * this.#width;
    return { type, length, validity, offsets, values: new Uint8Array(this.#values.buffer, 0, size) };
  }

  #readText(scanner: Scanner): void {
    scanner.value();
    const { bytes, start, end } = scanner;
    // Undoing escapes never makes text longer.
    if (this.#textBytes + end - start > this.#values.length) this.#growValues(2 * (this.#textBytes + end - start));
    const values = this.#values;
    let [to, highBits] = [this.#textBytes, 0];
    if (!scanner.escaped) for (let from = start; from < end; from++) highBits |= values[to++] = bytes[from]!;
    else {
      for (let from = start; from < end; from++) {
        const byte = bytes[from] === BACKSLASH ? UNESCAPED[bytes[++from]!]! : bytes[from]!;
        if (byte === 0) {
          this.#addText(scanner.text());
          return;
        }
        highBits |= values[to++] = byte;
      }
    }
    if (highBits > 127 && !isUtf8(bytes.subarray(start, end))) throw new BadValue('has text that is not UTF-8');
    this.#textBytes = to;
  }

  #addText(text: string): void {
    if (LONE_SURROGATE.test(text)) throw new BadValue('has text that is not UTF-8');
    this.#textBytes += this.#values.write(text, this.#textBytes);
  }

  #readNested(scanner: Scanner): void {
    const [first] = this.#children as [ColumnDecoder];
    if (this.type.kind === 'map') {
      scanner.expect(OPEN_OBJECT);
      for (let count = 0; scanner.continues(CLOSE_OBJECT, count === 0); count++) {
        first.#makeRoom();
        first.#readMembers(scanner, COLON);
        first.#endValue(true);
      }
      if (first.#children[0]!.#hasNulls) throw new BadValue('has a map with a null key');
      return;
    }
    scanner.expect(OPEN_LIST);
    if (this.type.kind === 'list') {
      for (let count = 0; scanner.continues(CLOSE_LIST, count === 0); count++) first.read(scanner);
      return;
    }
    this.#readMembers(scanner, COMMA);
    scanner.expect(CLOSE_LIST);
  }

  #readMembers(scanner: Scanner, separator: number): void {
    this.#children.forEach((child, at) => {
      if (at > 0) scanner.expect(separator);
      child.read(scanner);
    });
  }

  /** False if the value is spelled in a rare way, or is wrong. */
  #readQuickly({ bytes, start, end }: Scanner): boolean {
    const { type } = this;
    if (type.kind === 'float' && type.bits === 64) {
      const value = quickFloat(bytes, start, end);
      this.#view.setFloat64(this.length * 8, value, true);
      return !Number.isNaN(value);
    }
    let value = NaN;
    if (type.kind === 'int') {
      value = quickInteger(bytes, start, end);
      if (value < this.#least || value > this.#most) return false;
    } else if (type.kind === 'timestamp' && (type.unit === 's' || type.unit === 'ms')) {
      value = quickMilliseconds(bytes, start, end) / (type.unit === 's' ? 1000 : 1);
      // hdx_reader may give the ticks themselves.
      if (Number.isNaN(value)) value = quickInteger(bytes, start, end);
    }
    if (!Number.isInteger(value)) return false;
    const at = this.length * this.#width;
    if (this.#width === 1) this.#view.setInt8(at, value);
    else if (this.#width === 2) this.#view.setInt16(at, value, true);
    else this.#view.setInt32(at, value, true);
    if (this.#width === 8) this.#view.setInt32(at + 4, Math.floor(value / WORD), true);
    return true;
  }

  #readSlowly(text: string): void {
    const { type } = this;
    const value = type.kind === 'bool' && /^\d+$/.test(text) ? Number(text) !== 0 : parseValue(text, type);
    if (value === undefined) throw new BadValue(`has the value ${quoted(text)}, which is no ${typeName(type)}`);
    const at = this.length * this.#width;
    if (value === true) setBit(this.#values, this.length);
    else if (typeof value === 'bigint' && this.#width === 8) this.#view.setBigUint64(at, value, true);
    else if (typeof value === 'number' && this.#width === 8) this.#view.setFloat64(at, value, true);
    else if (value !== false) this.#values.set(columnOf(type, [value]).values!, at);
  }

  #endValue(isValid: boolean): void {
    if (isValid) setBit(this.#validity, this.length);
    else this.#hasNulls = true;
    this.#offsets[++this.length] = this.#children[0]?.length ?? this.#textBytes;
  }

  #makeRoom(): void {
    if (this.length < this.#capacity) return;
    this.#capacity = Math.max(FIRST_ROWS, 4 * this.#capacity);
    const [validity, offsets] = [newBitmap(this.#capacity), new Int32Array(this.#capacity + 1)];
    validity.set(this.#validity);
    offsets.set(this.#offsets);
    [this.#validity, this.#offsets] = [validity, offsets];
    if (this.#width > 0 || this.type.kind === 'bool') this.#growValues(this.#capacity * (this.#width || 1 / 8));
  }

  #growValues(bytes: number): void {
    const values = bufferOf(new Uint8Array(bytes));
    values.set(this.#values);
    [this.#values, this.#view] = [values, new DataView(values.buffer)];
  }
}
