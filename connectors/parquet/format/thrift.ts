/** A struct's fields by their number. */
export type Struct = readonly Thrift[];
export type Thrift = undefined | boolean | number | Buffer | Struct;

const MAX_DEPTH = 32;

export class Truncated extends Error {
  constructor() {
    super('its metadata ends too early');
  }
}

/** Reads Thrift's compact protocol without a schema. Binary values share the input's memory. */
export class ThriftReader {
  position = 0;

  constructor(readonly bytes: Buffer) {}

  struct(depth = 0): Struct {
    const fields: Thrift[] = [];
    for (let id = 0, header = this.#byte(); header !== 0; header = this.#byte()) {
      id = header >>> 4 ? id + (header >>> 4) : this.#integer();
      const type = header & 15;
      const value = type === 1 || type === 2 ? type === 1 : this.#value(type, depth);
      if (id >= 0 && id < 32) fields[id] = value;
    }
    return fields;
  }

  #value(type: number, depth: number): Thrift {
    if (depth > MAX_DEPTH) throw new Error('its metadata is nested too deeply');
    if (type === 1 || type === 2) return this.#byte() === 1;
    if (type === 3) return (this.#byte() << 24) >> 24;
    if (type >= 4 && type <= 6) return this.#integer();
    if (type === 7) return this.#take(8).readDoubleLE();
    if (type === 8) return this.#take(this.#unsigned());
    if (type === 9 || type === 10) return this.#list(depth + 1);
    if (type === 12) return this.struct(depth + 1);
    throw new Error('its metadata is not valid Thrift');
  }

  #list(depth: number): Thrift[] {
    const header = this.#byte();
    const length = header >>> 4 === 15 ? this.#unsigned() : header >>> 4;
    const items: Thrift[] = [];
    while (items.length < length) items.push(this.#value(header & 15, depth));
    return items;
  }

  /** Exact up to 2^52, which is beyond any real size, offset or count. */
  #integer(): number {
    const zigzag = this.#unsigned();
    return zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
  }

  #unsigned(): number {
    for (let value = 0, scale = 1; scale < 2 ** 70; scale *= 128) {
      const byte = this.#byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new Error('its metadata is not valid Thrift');
  }

  #byte(): number {
    if (this.position >= this.bytes.length) throw new Truncated();
    return this.bytes[this.position++]!;
  }

  #take(length: number): Buffer {
    if (length > this.bytes.length - this.position) throw new Truncated();
    return this.bytes.subarray(this.position, (this.position += length));
  }
}

export const numberIn = (value: Thrift): number | undefined => (typeof value === 'number' ? value : undefined);
export const structIn = (value: Thrift): Struct | undefined => (Array.isArray(value) ? (value as Struct) : undefined);
export const structsIn = (value: Thrift): Struct[] => (structIn(value) ?? []).map((item) => structIn(item) ?? []);

export function textIn(value: Thrift, encoding: BufferEncoding = 'utf8'): string | undefined {
  return Buffer.isBuffer(value) ? value.toString(encoding) : undefined;
}

/** A size, offset or count that the format requires. */
export function countIn(value: Thrift, what: string): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value;
  throw new Error(`its metadata has no valid ${what}`);
}

/** The number and content of the one field that a union has. */
export function unionIn(value: Thrift): readonly [id: number, content: Struct] {
  const fields = structIn(value) ?? [];
  return [fields.length - 1, structIn(fields.at(-1)) ?? []];
}
