import { isAscii, isUtf8 } from 'node:buffer';
import { allocate, bufferOf } from '../../../src/columns/column.js';
import { ENDS } from './kernels.js';
import { fixedBytes, type TextType } from '../schema/ecl-type.js';
import { gatherBytes, type Texts } from './gather.js';
import { badValue, type Slots } from './locate.js';

const SPACE = 0x20;

/** Text as UTF-8, or DATA as it is. */
export function gatherText(slots: Slots, type: TextType, keepPadding: boolean, path: string): Texts {
  const texts = storedTexts(slots, type, keepPadding);
  switch (type.kind) {
    case 'data':
      return texts;
    case 'utf8':
      // Each value ends behind a whole sequence, so they are all valid if the buffer is.
      if (!isUtf8(texts.values)) throw badValue(path, 'holds bytes that are not UTF-8');
      return texts;
    case 'unicode':
    case 'varunicode':
      return fromUtf16(texts, path);
    case 'qstring':
      return fromSixBits(texts, type, keepPadding);
    default:
      return isAscii(texts.values) ? texts : fromLatin1(texts);
  }
}

/** Without count, terminator and padding, except that a QSTRING needs all its bytes. */
function storedTexts(slots: Slots, type: TextType, keepPadding: boolean): Texts {
  const { kind, prefix } = type;
  const [size, unit] = [fixedBytes(type), kind.endsWith('unicode') ? 2 : 1];
  const terminator = kind.startsWith('var') ? unit : 0;
  if (size === undefined) return gatherBytes(slots, kind === 'qstring' ? 0 : prefix, ENDS.atMark, terminator);
  if (terminator) return gatherBytes(slots, 0, ENDS.atZero, size - terminator, unit);
  const trims = !keepPadding && (kind === 'string' || kind === 'unicode');
  return gatherBytes(slots, 0, trims ? ENDS.beforePadding : ENDS.atSize, size, unit);
}

function fromLatin1({ offsets, values: stored }: Texts): Texts {
  let size = stored.length;
  for (let at = 0; at < stored.length; at++) size += stored[at]! >>> 7;
  const values = allocate(size);
  for (let row = 1, at = 0, to = 0; row < offsets.length; row++) {
    for (const end = offsets[row]!; at < end; at++) to = putCodePoint(values, to, stored[at]!);
    offsets[row] = to;
  }
  return { offsets, values };
}

function fromUtf16({ offsets, values: stored }: Texts, path: string): Texts {
  const units = new Uint16Array(stored.buffer);
  let size = units.length;
  for (let at = 0; at < units.length; at++) {
    const unit = units[at]!;
    if (unit >= 0x80) size += unit < 0x800 || (unit & 0xf800) === 0xd800 ? 1 : 2;
  }
  const values = allocate(size);
  for (let row = 1, at = 0, to = 0; row < offsets.length; row++) {
    for (const end = offsets[row]! >> 1; at < end;) {
      let point = units[at++]!;
      if ((point & 0xf800) === 0xd800) {
        const second = at < end ? units[at++]! : 0;
        if (point >= 0xdc00 || (second & 0xfc00) !== 0xdc00) throw badValue(path, 'holds half of a UTF-16 pair');
        point = 0x10000 + ((point & 0x3ff) << 10) + (second & 0x3ff);
      }
      to = putCodePoint(values, to, point);
    }
    offsets[row] = to;
  }
  return { offsets, values };
}

function putCodePoint(values: Uint8Array, at: number, point: number): number {
  if (point < 0x80) {
    values[at] = point;
    return at + 1;
  }
  const further = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  values[at] = (0xff80 >> further) | (point >> (6 * further));
  for (let next = 1; next <= further; next++) values[at + next] = 0x80 | ((point >> (6 * (further - next))) & 0x3f);
  return at + further + 1;
}

/** Six bits for each character from the space on, the highest first. */
function fromSixBits({ offsets, values: stored }: Texts, { length, prefix }: TextType, keepPadding: boolean): Texts {
  const bytes = bufferOf(stored);
  const values = allocate(Math.ceil((4 * bytes.length) / 3));
  const trims = length !== undefined && !keepPadding;
  let to = 0;
  for (let row = 1, at = 0; row < offsets.length; row++) {
    const count = length ?? bytes.readUIntLE(at, prefix);
    at += prefix;
    for (let left = count, bits = 0, held = 0; left > 0; left--) {
      if (held < 6) {
        bits = (bits << 8) | bytes[at++]!;
        held += 8;
      }
      held -= 6;
      values[to++] = ((bits >> held) & 0x3f) + SPACE;
    }
    while (trims && to > offsets[row - 1]! && values[to - 1] === SPACE) to--;
    offsets[row] = to;
  }
  return { offsets, values: values.subarray(0, to) };
}
