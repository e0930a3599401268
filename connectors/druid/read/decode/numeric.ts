import { clearBit, newBitmap } from '../../../../src/columns/bitmap.js';
import type { Column } from '../../../../src/columns/column.js';
import { byteWidth, type DataType } from '../../../../src/columns/data-type.js';
import { CODECS } from '../../format/constants.js';
import { ROW_MARKERS } from './bitmaps.js';
import { type FixedValues, openFixedValues } from './blocks.js';
import type { ColumnSource, PlainReader } from './column-reader.js';
import type { Cursor } from '../../format/cursor.js';
import { openPackedLongs } from './packed-longs.js';
import { expectVersion } from './refusal.js';

/** A codec id lowered by this much announces that an encoding follows. */
const ENCODING_FLAG = 126;

export interface NumericReader extends PlainReader {
  readonly length: number;
}

/** With `nullable`, the values sit behind their length and before a bitmap of the null rows. */
export function openNumeric({ body, bitmaps }: ColumnSource, type: DataType, nullable: boolean): NumericReader {
  const values = openNumbers(nullable ? body.part(body.i32()) : body, type);
  const nulls = nullable && body.remaining > 0 ? body.bytes(body.i32()) : undefined;
  const read = (start: number, end: number): Column => {
    const length = end - start;
    let validity: Uint8Array | undefined;
    if (nulls) {
      const mask = new Uint8Array(length);
      ROW_MARKERS[bitmaps](nulls, mask, start);
      for (let row = 0; row < length; row++) if (mask[row]) clearBit((validity ??= newBitmap(length).fill(0xff)), row);
    }
    return { type, length, validity, values: values.read(start, end) };
  };
  return { length: values.length, bytesPerRow: byteWidth(type), read };
}

function openNumbers(cursor: Cursor, type: DataType): FixedValues {
  const version = expectVersion(cursor.u8(), [1, 2], 'a numeric column');
  const [length, perBlock] = [cursor.i32(), cursor.i32()];
  const codec = version === 1 ? CODECS.lzf : cursor.u8();
  if (type.kind !== 'float' && codec >= 0x80 && codec < CODECS.noBlocks) {
    return openPackedLongs(cursor, (codec + ENCODING_FLAG) & 0xff, length, perBlock);
  }
  return openFixedValues(cursor, codec, { length, perBlock, width: byteWidth(type) });
}
