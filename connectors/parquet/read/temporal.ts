import { bytesOf, type Column, isValid, viewOf } from '../../../src/columns/column.js';
import { TICKS_PER_SECOND, type TimeUnit } from '../../../src/columns/data-type.js';
import { dataViewOf } from './byte-reader.js';

const JULIAN_DAY_OF_1970 = 2_440_588;
const fits64 = (value: bigint): boolean => BigInt.asIntN(64, value) === value;

/** INT96 is the nanoseconds of a day, then a Julian day. */
export function int96Ticks(column: Column, unit: TimeUnit): Uint8Array {
  const [view, ticks] = [dataViewOf(column.values!), new BigInt64Array(column.length)];
  const nanosPerTick = Number(TICKS_PER_SECOND.ns / TICKS_PER_SECOND[unit]);
  const ticksPerDay = 86_400n * TICKS_PER_SECOND[unit];
  const epoch = BigInt(JULIAN_DAY_OF_1970) * ticksPerDay;
  const [words, perDay] = [new Int32Array(ticks.buffer), Number(ticksPerDay)];
  for (let row = 0; row < column.length; row++) {
    if (!isValid(column, row)) continue;
    const nanos = view.getInt32(row * 12 + 4, true) * 2 ** 32 + view.getUint32(row * 12, true);
    const day = view.getInt32(row * 12 + 8, true);
    if (!Number.isSafeInteger(nanos) || nanos % nanosPerTick !== 0) {
      throw new Error(`an INT96 value is finer than timestamp[${unit}]`);
    }
    const [dayTicks, timeTicks] = [(day - JULIAN_DAY_OF_1970) * perDay, nanos / nanosPerTick];
    if (Number.isSafeInteger(dayTicks) && Number.isSafeInteger(dayTicks + timeTicks)) {
      words[2 * row] = dayTicks + timeTicks;
      words[2 * row + 1] = Math.floor((dayTicks + timeTicks) / 2 ** 32);
      continue;
    }
    const julian = BigInt(day) * ticksPerDay + BigInt(timeTicks);
    // Spark's own sum of microseconds and the epoch overflows for its last years. Subtracting in 64 bits undoes that.
    if (!fits64(julian - epoch) && !(unit === 'us' && fits64(julian))) {
      throw new Error(`an INT96 value lies beyond the years that timestamp[${unit}] holds`);
    }
    ticks[row] = julian - epoch;
  }
  return bytesOf(ticks);
}

/** Parquet's interval is months, days and milliseconds, all unsigned. */
export function intervalValues({ values, length }: { values: Uint8Array; length: number }): Uint8Array {
  const result = new Uint8Array(length * 16);
  const [source, target] = [dataViewOf(values), dataViewOf(result)];
  for (let row = 0; row < length; row++) {
    const [months, days] = [source.getInt32(row * 12, true), source.getInt32(row * 12 + 4, true)];
    if (months < 0 || days < 0) throw new Error('an interval has more than 2^31 months or days');
    target.setInt32(row * 16, months, true);
    target.setInt32(row * 16 + 4, days, true);
    target.setBigInt64(row * 16 + 8, BigInt(source.getUint32(row * 12 + 8, true)) * 1_000_000n, true);
  }
  return result;
}

/** Divides in place. */
export function millisToSeconds(column: Column): Column {
  const finer = (): Error => new Error('a value is finer than the seconds that the stored Arrow schema declares');
  const words = viewOf(column, Int32Array);
  for (let row = 0; row < column.length; row++) {
    const isTime = column.type.kind === 'time';
    const millis = isTime ? words[row]! : words[2 * row + 1]! * 2 ** 32 + (words[2 * row]! >>> 0);
    if (!Number.isSafeInteger(millis)) {
      const ticks = viewOf(column, BigInt64Array);
      if (ticks[row]! % 1000n !== 0n) throw finer();
      ticks[row]! /= 1000n;
    } else if (millis % 1000 !== 0) throw finer();
    else if (isTime) words[row] = millis / 1000;
    else {
      words[2 * row] = millis / 1000;
      words[2 * row + 1] = Math.floor(millis / 1000 / 2 ** 32);
    }
  }
  return column;
}
