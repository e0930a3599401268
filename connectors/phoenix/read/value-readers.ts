import { setBit } from '../../../src/columns/bitmap.js';
import { type DataType, typeName } from '../../../src/columns/data-type.js';
import { formatValue } from '../../../src/columns/text.js';
import { invalid, quoted } from '../../../src/common/errors.js';
import { type Frame, malformed } from '../wire/frame.js';
import { REP } from '../wire/representation.js';
import type { PhoenixColumn } from '../schema/layout.js';
import { NANOSECONDS_PER_MILLISECOND, tickNanoseconds } from '../sql/literal.js';
import type { ColumnSink } from './column-sink.js';
import { readDecimal } from './decimal-text.js';

/** Moves the frame's current value, which is not null, into the sink's row in progress. */
export type ValueReader = (frame: Frame, sink: ColumnSink) => void;

const SPACE = 0x20;
const WORD = 2 ** 32;
/** In 2255, and so within the range of nanoseconds. */
const LAST_PLAIN_MILLISECOND = 9e12;
const words = new Int32Array(4);

/** For the column's values, or the items of its arrays. */
export function valueReader(column: PhoenixColumn, type: DataType): ValueReader {
  switch (type.kind) {
    case 'bool':
      return ({ low }, sink) => (low ? setBit(sink.values, sink.length) : undefined);
    case 'int':
      if (type.bits === 8) return ({ low }, { view, at }) => view.setInt8(at, low);
      if (type.bits === 16) return ({ low }, { view, at }) => view.setInt16(at, low, true);
      return type.bits === 32 ? ({ low }, { view, at }) => view.setInt32(at, low, true) : readLong;
    case 'float':
      return type.bits === 32 ? readFloat : (frame, { view, at }) => view.setFloat64(at, doubleOf(frame), true);
    case 'decimal':
      return (frame, sink) => {
        if (!readDecimal(frame.bytes, frame.start, frame.end, type.scale, type.precision, words)) {
          throw unfit(column, textOf(frame), type);
        }
        putWords(sink, 4);
      };
    case 'date':
    case 'timestamp':
      if (column.type.base === 'TIMESTAMP') return timestampReader(column, type);
      return type.kind === 'timestamp' ? readLong : (frame, sink) => putInstant(column, sink, frame.integer, 0n);
    case 'fixed-binary':
      return (frame, sink) => {
        if (frame.end - frame.start > type.bytes) throw malformed();
        sink.putBytes(frame, frame.start, frame.end);
      };
    default:
      return column.type.base === 'CHAR' ? readUnpadded : (frame, sink) => sink.putBytes(frame, frame.start, frame.end);
  }
}

/** The slow way, for the rare cases. */
export function putInstant(column: PhoenixColumn, sink: ColumnSink, milliseconds: bigint, extraNanos: bigint): void {
  const nanoseconds = milliseconds * NANOSECONDS_PER_MILLISECOND + extraNanos;
  const tick = tickNanoseconds(sink.type);
  const ticks = nanoseconds / tick;
  if (ticks * tick !== nanoseconds || BigInt.asIntN(sink.type.kind === 'date' ? 32 : 64, ticks) !== ticks) {
    throw unfit(column, formatValue(nanoseconds, { kind: 'timestamp', unit: 'ns' }), sink.type);
  }
  if (sink.type.kind === 'date') sink.view.setInt32(sink.at, Number(ticks), true);
  else sink.view.setBigInt64(sink.at, ticks, true);
}

/** A TIMESTAMP comes as a decimal of milliseconds, the only form that keeps its nanoseconds. */
function timestampReader(column: PhoenixColumn, type: DataType): ValueReader {
  const scale = 7 - String(tickNanoseconds(type)).length;
  const factor = 10 ** scale;
  return ({ bytes, start, end }, sink) => {
    const milliseconds = plainNumber(bytes, start, end);
    if (milliseconds < LAST_PLAIN_MILLISECOND) {
      const high = Math.floor(milliseconds / WORD);
      const low = (milliseconds - high * WORD) * factor;
      const carry = Math.floor(low / WORD);
      sink.view.setUint32(sink.at, low - carry * WORD, true);
      sink.view.setInt32(sink.at + 4, high * factor + carry, true);
      return;
    }
    if (readDecimal(bytes, start, end, scale, 19, words) && words[2] === words[1]! >> 31) {
      putWords(sink, 2);
      return;
    }
    if (!readDecimal(bytes, start, end, 6, 38, words)) throw malformed();
    const nanoseconds = words.reduceRight((sum, word) => (sum << 32n) | BigInt(word >>> 0), 0n);
    putInstant(column, sink, 0n, BigInt.asIntN(128, nanoseconds));
  };
}

/** Most instants are whole milliseconds in plain digits. NaN for any other text. */
function plainNumber(text: Buffer, start: number, end: number): number {
  let number = 0;
  for (let at = start; at < end; at++) {
    const digit = text[at]! - 0x30;
    if (digit < 0 || digit > 9) return NaN;
    number = number * 10 + digit;
  }
  return start < end ? number : NaN;
}

function putWords({ view, at }: ColumnSink, count: number): void {
  for (let word = 0; word < count; word++) view.setInt32(at + 4 * word, words[word]!, true);
}

function readLong({ low, high }: Frame, { view, at }: ColumnSink): void {
  view.setInt32(at, low, true);
  view.setInt32(at + 4, high, true);
}

/** An item of an array comes as its bits, and any other FLOAT as a double. */
function readFloat(frame: Frame, { view, at }: ColumnSink): void {
  if (frame.rep === REP.float) view.setInt32(at, frame.low, true);
  else view.setFloat32(at, doubleOf(frame), true);
}

/** Phoenix takes the padding off a CHAR, but not off the items of an array. */
function readUnpadded(frame: Frame, sink: ColumnSink): void {
  let { end } = frame;
  while (end > frame.start && frame.bytes[end - 1] === SPACE) end--;
  sink.putBytes(frame, frame.start, end);
}

const doubleOf = ({ view, start, end }: Frame): number => (start === end ? 0 : view.getFloat64(start, true));
export const textOf = ({ bytes, start, end }: Frame): string => bytes.toString('latin1', start, end);

function unfit({ field }: PhoenixColumn, value: string, type: DataType): Error {
  const option =
    type.kind === 'decimal' ? 'decimal_scale' : type.kind === 'date' ? 'date_as_timestamp' : 'timestamp_unit';
  return invalid(
    `The value ${value} of the column ${quoted(field.name)} does not fit ${typeName(type)}. ` +
      `The option phoenix.${option} chooses another type`,
  );
}
