import { damaged, type JetwayError, quoted } from '../../../src/common/errors.js';
import { decoding as arena, WAYS } from './kernels.js';
import { type EclType, fixedBytes, leastBytes, memberPath } from '../schema/ecl-type.js';

/**
 * Where one field is in each of `count` rows. A row's marks are addresses: of its start, and of the end of each of its
 * fields of variable size. The field starts `offset` bytes behind a mark, and if its size varies it ends at the next.
 */
export interface Slots {
  readonly count: number;
  /** The address of that mark in the first row, and the bytes from there to the one in the next row. */
  readonly marks: number;
  readonly stride: number;
  readonly offset: number;
  /** The size of all the rows, which no field exceeds. */
  readonly bytes: number;
}

export const badValue = (column: string, what: string): JetwayError => damaged(`the column ${quoted(column)} ${what}`);

const WAY_OF: Partial<Record<EclType['kind'], number>> = {
  unicode: WAYS.units,
  qstring: WAYS.sixBits,
  utf8: WAYS.codePoints,
  varstring: WAYS.zeroByte,
  varunicode: WAYS.zeroUnit,
};
const STEP_BYTES = 16;

/** A step for each field of variable size, as the kernel takes it. */
interface Walk {
  readonly steps: number[];
  readonly names: string[];
  /** The bytes behind the last step. */
  tail: number;
  last: string;
}

/**
 * Walks the rows of `type` and checks every length, so that nothing after it needs to. `spans` are the start and end of
 * each stretch of whole rows in the arena, and `offsets` counts the rows before each.
 */
export function locate(spans: Int32Array, type: EclType, path: string): Slots & { offsets: Int32Array } {
  const walk: Walk = { steps: [], names: [], tail: 0, last: path };
  addSteps(walk, type, path);
  let bytes = 0;
  for (let at = 0; at < spans.length; at += 2) bytes += spans[at + 1]! - spans[at]!;
  const [spanCount, stride] = [spans.length / 2, 4 * (walk.names.length + 1)];
  const [spansAt, stepsAt] = [putWords(spans), putWords(walk.steps)];
  const offsetsAt = arena.allocate(4 * spanCount + 4);
  // The row that is cut short leaves marks too.
  const marks = arena.allocate((Math.floor(bytes / leastBytes(type)) + 1) * stride);
  const stepsEnd = stepsAt + STEP_BYTES * walk.names.length;
  const failed = arena.kernels.locate(spanCount, spansAt, stepsAt, stepsEnd, walk.tail, marks, offsetsAt);
  if (failed) {
    const cause = 'the file is damaged, or does not have the layout that HPCC gives';
    throw badValue(walk.names[(failed - stepsAt) / STEP_BYTES] ?? walk.last, `runs past the end of its rows: ${cause}`);
  }
  const offsets = arena
    .words(offsetsAt, spanCount + 1)
    .slice()
    .fill(0, 0, 1);
  const count = offsets[spanCount]!;
  // Gives back the marks that were not needed.
  arena.top = marks;
  arena.allocate(count * stride);
  return { count, marks, stride, offset: 0, bytes, offsets };
}

/** The slots of whatever follows a value of `type`. */
export function slotsAfter(slots: Slots, type: EclType): Slots {
  if (type.kind === 'record') return type.fields.reduce((next, field) => slotsAfter(next, field.type), slots);
  const { count, marks, stride, offset, bytes } = slots;
  const size = fixedBytes(type);
  if (size === undefined) return { count, marks: marks + 4, stride, offset: 0, bytes };
  return { count, marks, stride, offset: offset + size, bytes };
}

function putWords(words: ArrayLike<number>): number {
  const address = arena.allocate(4 * words.length);
  arena.words(address, words.length).set(words);
  return address;
}

function addSteps(walk: Walk, type: EclType, path: string): void {
  if (type.kind === 'record') {
    for (const field of type.fields) addSteps(walk, field.type, memberPath(path, field.name));
    return;
  }
  const size = fixedBytes(type);
  walk.last = path;
  if (size !== undefined) {
    // So long a row fits in no reply, and its size must not wrap around.
    walk.tail = Math.min(walk.tail + size, 2 ** 29);
    return;
  }
  const prefix = 'prefix' in type ? type.prefix : 4;
  const before = walk.tail + Number(type.kind === 'set') + prefix;
  walk.steps.push(before, prefix, 2 ** (8 * prefix) - 1, WAY_OF[type.kind] ?? WAYS.bytes);
  walk.names.push(path);
  walk.tail = 0;
}
