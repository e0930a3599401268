import { getBit, newBitmap, setBit } from './bitmap.js';
import { allocate, type Batch, type Column } from './column.js';
import { checkOffsetRange } from './take.js';

/** Joins one or more columns of the same type. */
export function concatColumns(parts: readonly Column[]): Column {
  const first = parts[0]!;
  if (parts.length === 1) return first;
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const hasNulls = parts.some((part) => part.validity);
  return {
    type: first.type,
    length,
    validity: hasNulls ? concatBits(parts, length, (part) => part.validity) : undefined,
    offsets: first.offsets && concatOffsets(parts, length),
    values:
      first.type.kind === 'bool'
        ? concatBits(parts, length, (part) => part.values)
        : first.values && concatBytes(parts.map((part) => part.values!)),
    children: first.children?.map((_, index) => concatColumns(parts.map((part) => part.children![index]!))),
  };
}

/** Joins one or more batches with the same columns. */
export function concatBatches(batches: readonly Batch[]): Batch {
  return {
    length: batches.reduce((sum, batch) => sum + batch.length, 0),
    columns: batches[0]!.columns.map((_, index) => concatColumns(batches.map((batch) => batch.columns[index]!))),
  };
}

/** A part without a bitmap counts as all set. */
function concatBits(
  parts: readonly Column[],
  length: number,
  pick: (part: Column) => Uint8Array | undefined,
): Uint8Array {
  const result = newBitmap(length);
  let at = 0;
  for (const part of parts) {
    const bitmap = pick(part);
    let row = 0;
    if (at % 8 === 0) {
      const whole = part.length >>> 3;
      if (bitmap) result.set(bitmap.subarray(0, whole), at / 8);
      else result.fill(0xff, at / 8, at / 8 + whole);
      row = whole * 8;
    }
    for (; row < part.length; row++) if (!bitmap || getBit(bitmap, row)) setBit(result, at + row);
    at += part.length;
  }
  return result;
}

function concatOffsets(parts: readonly Column[], length: number): Int32Array {
  checkOffsetRange(parts.reduce((sum, part) => sum + part.offsets![part.length]!, 0));
  const result = new Int32Array(length + 1);
  let at = 0;
  for (const part of parts) {
    const [offsets, base] = [part.offsets!, result[at]!];
    for (let row = 1; row <= part.length; row++) result[++at] = base + offsets[row]!;
  }
  return result;
}

function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const result = allocate(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    result.set(part, at);
    at += part.length;
  }
  return result;
}
