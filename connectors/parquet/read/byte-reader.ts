export const pageTooShort = (): Error => new Error('a page ends too early');

export const dataViewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Steps through a page, and fails where a plain index would give `undefined`. */
export class ByteReader {
  position = 0;

  constructor(readonly bytes: Buffer) {}

  byte(): number {
    if (this.position >= this.bytes.length) throw pageTooShort();
    return this.bytes[this.position++]!;
  }

  take(length: number): Buffer {
    if (length > this.bytes.length - this.position) throw pageTooShort();
    return this.bytes.subarray(this.position, (this.position += length));
  }

  takeWithLength(): Buffer {
    return this.take(this.take(4).readUInt32LE());
  }

  rest(): Buffer {
    return this.bytes.subarray(this.position);
  }

  unsigned(): number {
    for (let value = 0, scale = 1; scale < 2 ** 49; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new Error('a page holds a count that is too large');
  }

  /** A zigzag integer of 64 bits, as its low and high words. */
  signed(): readonly [low: number, high: number] {
    let [low, high] = [0, 0];
    for (let shift = 0, byte = 128; byte >= 128; shift += 7) {
      if (shift > 63) throw new Error('a page holds a number that is too large');
      byte = this.byte();
      if (shift < 32) low |= (byte & 127) << shift;
      if (shift >= 28) high |= shift === 28 ? (byte & 127) >>> 4 : (byte & 127) << (shift - 32);
    }
    const sign = -(low & 1);
    return [((low >>> 1) | (high << 31)) ^ sign, (high >>> 1) ^ sign];
  }
}
