import { isUtf8 } from 'node:buffer';

const codeOf = (character: string): number => character.charCodeAt(0);
const QUOTE = codeOf('"');
export const COMMA = codeOf(',');
export const COLON = codeOf(':');
export const [OPEN_LIST, CLOSE_LIST] = [codeOf('['), codeOf(']')];
export const [OPEN_OBJECT, CLOSE_OBJECT] = [codeOf('{'), codeOf('}')];
export const BACKSLASH = codeOf('\\');
const [SPACE, LETTER_N] = [codeOf(' '), codeOf('n')];
const NULL_WORD = Buffer.from('null').readUInt32LE();
const END = -1;

/** A problem with the value at hand. The decoder adds the column's name. */
export class BadValue extends Error {}

/** Walks JSON as bytes, since JSON.parse rounds large integers and makes an object of every value. */
export class Scanner {
  at = 0;
  /** The last scalar, without its quotes. */
  start = 0;
  end = 0;
  escaped = false;

  constructor(readonly bytes: Buffer) {}

  /** The next byte that is not white space. */
  peek(): number {
    const { bytes } = this;
    while (this.at < bytes.length && bytes[this.at]! <= SPACE) this.at++;
    return this.at < bytes.length ? bytes[this.at]! : END;
  }

  takes(byte: number): boolean {
    if (this.peek() !== byte) return false;
    this.at++;
    return true;
  }

  expect(byte: number): void {
    if (!this.takes(byte)) throw new BadValue(`has JSON without the expected ${String.fromCharCode(byte)}`);
  }

  takesNull(): boolean {
    if (this.peek() !== LETTER_N || this.at + 4 > this.bytes.length) return false;
    if (this.bytes.readUInt32LE(this.at) !== NULL_WORD) return false;
    this.at += 4;
    return true;
  }

  /** Whether another member follows, in a list or an object that was opened. */
  continues(close: number, isFirst: boolean): boolean {
    if (this.takes(close)) return false;
    if (!isFirst) this.expect(COMMA);
    return true;
  }

  /** Passes a string, a number or a word. */
  scalar(): void {
    const { bytes } = this;
    const isQuoted = this.takes(QUOTE);
    let at = (this.start = this.at);
    this.escaped = false;
    if (isQuoted) {
      for (let byte; at < bytes.length && (byte = bytes[at]) !== QUOTE; at++) {
        if (byte !== BACKSLASH) continue;
        this.escaped = true;
        at++;
      }
    } else {
      for (let byte; at < bytes.length && (byte = bytes[at]!) > SPACE; at++) {
        if (byte === COMMA || byte === CLOSE_LIST || byte === CLOSE_OBJECT) break;
      }
    }
    if (at >= bytes.length) throw new BadValue('has JSON that is cut short');
    if (!isQuoted && at === this.start) throw new BadValue('has JSON without a value');
    this.end = at;
    this.at = isQuoted ? at + 1 : at;
  }

  /** Passes any value. `start` and `end` then enclose all of a list or an object. */
  value(): void {
    const first = this.peek();
    if (first === OPEN_LIST || first === OPEN_OBJECT) this.#passNested();
    else this.scalar();
  }

  #passNested(): void {
    const start = this.at;
    let depth = 0;
    do {
      const byte = this.peek();
      if (byte === END) throw new BadValue('has JSON that is cut short');
      if (byte === QUOTE) this.scalar();
      else this.at++;
      if (byte === OPEN_LIST || byte === OPEN_OBJECT) depth++;
      if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) depth--;
    } while (depth > 0);
    [this.start, this.end, this.escaped] = [start, this.at, false];
  }

  /** The last scalar as text. */
  text(): string {
    const { bytes, start, end } = this;
    if (!this.escaped) return bytes.toString('utf8', start, end);
    if (!isUtf8(bytes.subarray(start, end))) throw new BadValue('has text that is not UTF-8');
    try {
      return JSON.parse(bytes.toString('utf8', start - 1, end + 1)) as string;
    } catch {
      throw new BadValue('has JSON with a bad escape');
    }
  }
}
