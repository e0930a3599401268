import { clearBit, newBitmap } from '../../../../src/columns/bitmap.js';
import type { Column } from '../../../../src/columns/column.js';
import { concatColumns } from '../../../../src/columns/concat.js';
import { nullColumn } from '../../../../src/columns/constant.js';
import { BINARY, byteWidth, type DataType, UTF8 } from '../../../../src/columns/data-type.js';
import { isAllText } from '../../../../src/ipc/check-text.js';
import { ByteSink } from '../../format/byte-sink.js';
import type { Cursor } from '../../format/cursor.js';
import { Indexed } from './indexed.js';
import { expectVersion, unknownEncoding } from './refusal.js';

const ENCODED_DICTIONARY = 0x7f;
const ENCODINGS = { plain: 0, frontCoded: 1 } as const;
const HAS_NULL = 1;

/** Moves the cursor past a dictionary of text, and gives the function that decodes it. */
export function openStringDictionary(cursor: Cursor): () => Column {
  const encoding = cursor.peek(0, 1)[0] === ENCODED_DICTIONARY ? cursor.bytes(2)[1]! : ENCODINGS.plain;
  if (encoding === ENCODINGS.frontCoded) return checkingText(openFrontCoded(cursor, UTF8));
  if (encoding !== ENCODINGS.plain) throw unknownEncoding(`the dictionary encoding with the id ${encoding}`);
  const values = new Indexed(cursor);
  return checkingText(() => values.column(UTF8));
}

function checkingText(decode: () => Column): () => Column {
  return () => {
    const column = decode();
    if (!isAllText(column)) throw new RangeError('a dictionary has text that is not UTF-8');
    return column;
  };
}

/** Each value is a list of little-endian ids. */
export function readArrayDictionary(cursor: Cursor): Column {
  return openFrontCoded(cursor, BINARY)();
}

export function readNumberDictionary(cursor: Cursor, type: DataType): Column {
  expectVersion(cursor.u8(), [0], 'a numeric dictionary');
  const [flags, length] = [cursor.u8(), cursor.i32le()];
  const numbers = { type, length, values: cursor.bytes(length * byteWidth(type)) };
  return flags & HAS_NULL ? concatColumns([nullColumn(type, 1), numbers]) : numbers;
}

/** Buckets of values, each of which but the first names how much it shares with an earlier one. */
function openFrontCoded(cursor: Cursor, type: DataType): () => Column {
  const version = expectVersion(cursor.u8(), [0, 1], 'a front-coded dictionary');
  const [bucketSize, nulls, count] = [cursor.u8(), cursor.u8() & HAS_NULL, cursor.varint()];
  const body = cursor.part(cursor.varint());
  const unit = type.kind === 'utf8' ? 1 : 4;
  const sharesWithFirst = version === 0 && type.kind === 'utf8';
  return () => {
    const input = body.rest();
    if (count < 0 || count > input.length) throw new RangeError('a dictionary is cut short');
    let at = 4 * Math.max(Math.ceil(count / bucketSize) - 1, 0);
    const nextLength = (): number => {
      for (let value = 0, shift = 0; ; shift += 7) {
        const byte = input.readUInt8(at++);
        value |= (byte & 0x7f) << shift;
        if (value < 0) throw new RangeError('a length is negative');
        if (byte & 0x80) return value * unit;
      }
    };
    const length = count + nulls;
    const [offsets, sink] = [new Int32Array(length + 1), new ByteSink(2 * input.length)];
    for (let index = 0, id = nulls; index < count; index++, id++) {
      const inBucket = index % bucketSize;
      if (inBucket > 0) {
        const model = sharesWithFirst ? id - inBucket : id - 1;
        const sharedEnd = offsets[model]! + nextLength();
        if (sharedEnd > offsets[model + 1]!) throw new RangeError('a prefix is longer than its value');
        sink.putRange(sink.bytes, offsets[model]!, sharedEnd);
      }
      const own = nextLength();
      if (at + own > input.length) throw new RangeError('a dictionary is cut short');
      sink.putRange(input, at, (at += own));
      offsets[id + 1] = sink.length;
    }
    const validity = nulls ? newBitmap(length).fill(0xff) : undefined;
    if (validity) clearBit(validity, 0);
    return { type, length, validity, offsets, values: sink.result() };
  };
}
