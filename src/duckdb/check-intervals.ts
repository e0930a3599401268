import koffi from 'koffi';
import { getBit } from '../columns/bitmap.js';
import { childFields, containsType, type DataType } from '../columns/data-type.js';
import { invalid } from '../common/errors.js';
import { c, type Pointer } from './library.js';

const MAX_MICROSECONDS = (2n ** 63n - 1n) / 1000n;

/** DuckDB turns an interval's microseconds into Arrow's nanoseconds without looking for overflow. */
export function checkIntervals(chunk: Pointer, types: readonly DataType[]): void {
  types.forEach((type, index) => {
    if (containsType(type, (part) => part.kind === 'interval')) {
      checkVector(c.chunkVector(chunk, index), type, c.chunkSize(chunk));
    }
  });
}

function checkVector(vector: Pointer, type: DataType, length: number): void {
  childFields(type).forEach((child, index) => {
    if (type.kind === 'struct') checkVector(c.member(vector, index), child.type, length);
    else checkVector(c.listItems(vector), child.type, c.listItemCount(vector));
  });
  if (type.kind !== 'interval' || length === 0) return;
  const words = new BigInt64Array(koffi.view(c.vectorData(vector), length * 16));
  const mask = c.vectorValidity(vector);
  const validity = mask ? new Uint8Array(koffi.view(mask, Math.ceil(length / 8))) : undefined;
  for (let row = 0; row < length; row++) {
    const microseconds = words[2 * row + 1]!;
    if ((microseconds > MAX_MICROSECONDS || microseconds < -MAX_MICROSECONDS) && (!validity || getBit(validity, row))) {
      throw invalid(
        `An interval of ${microseconds} microseconds does not fit Arrow's; count it in days, or cast it to text`,
      );
    }
  }
}
