import { isUtf8 } from 'node:buffer';
import { getBit } from '../../../src/columns/bitmap.js';
import { bytesOf, type Column, isValid, viewOf } from '../../../src/columns/column.js';
import { convertColumn } from '../../../src/columns/convert.js';
import { BINARY, byteWidth, FLOAT32, FLOAT64, INT64, TICKS_PER_SECOND, UTF8 } from '../../../src/columns/data-type.js';
import { numbersOf } from '../../../src/columns/numbers.js';
import { takeColumn } from '../../../src/columns/take.js';
import { formatValue } from '../../../src/columns/text.js';
import { columnOf, type Value, valueAt, valuesOf } from '../../../src/columns/values.js';
import { invalid, quoted } from '../../../src/common/errors.js';
import { isAllText } from '../../../src/ipc/check-text.js';
import { encodeColumn } from './encode/dictionary.js';
import { WORD } from '../format/constants.js';
import { javaFloatText, javaLongOf, parseJavaFloat, parseJavaLong } from '../format/java-text.js';
import { arrowTypeOf, type NumericType } from '../format/stored-type.js';
import { doublesOfLongs, longColumnOf } from '../format/longs.js';

const DAY_MILLISECONDS = 86_400_000;

/** How a column is converted. With `rovio`, fractions are cut as Java cuts them instead of being refused. */
export interface Conversion {
  readonly name: string;
  readonly rovio: boolean;
}

export function toScalar(column: Column, type: NumericType | 'STRING', conversion: Conversion): Column {
  if (column.type.kind === 'null') return convertColumn(column, arrowTypeOf(type), conversion.name);
  return type === 'STRING' ? toText(column, conversion) : toNumber(column, type, conversion);
}

/** Milliseconds of a date or timestamp column. `inexact` gives the result for a row that lies between two. */
export function millisecondsOf(column: Column, inexact: (floor: number, row: number) => number): Float64Array {
  const { type, length } = column;
  if (type.kind !== 'timestamp') return new Float64Array(numbersOf(column)).map((days) => days * DAY_MILLISECONDS);
  if (type.unit === 'ms') return doublesOfLongs(column);
  if (type.unit === 's') return doublesOfLongs(column).map((seconds) => seconds * 1000);
  const [divisor, words] = [Number(TICKS_PER_SECOND[type.unit]) / 1000, viewOf(column, Int32Array)];
  const result = new Float64Array(length);
  // Long division by words keeps every step exact in a double.
  for (let row = 0; row < length; row++) {
    const high = Math.floor(words[2 * row + 1]! / divisor);
    const rest = (words[2 * row + 1]! - high * divisor) * WORD + (words[2 * row]! >>> 0);
    const remainder = rest % divisor;
    const floor = high * WORD + (rest - remainder) / divisor;
    result[row] = remainder !== 0 && isValid(column, row) ? inexact(floor, row) : floor;
  }
  return result;
}

function checkText(column: Column, name: string): Column {
  if (isAllText(column)) return column;
  const [offsets, values] = [column.offsets!, column.values!];
  for (let row = 0; row < column.length; row++) {
    if (isValid(column, row) && !isUtf8(values.subarray(offsets[row], offsets[row + 1]))) {
      throw invalid(`The column ${quoted(name)} holds text that is not valid UTF-8`);
    }
  }
  return column;
}

function toText(column: Column, { name, rovio }: Conversion): Column {
  const { type } = column;
  if (type.kind === 'utf8') return checkText(column, name);
  const shown = type.kind === 'timestamp' && rovio ? { kind: type.kind, unit: type.unit } : type;
  return mapDistinct(column, (value) => {
    if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
    return type.kind === 'float' ? javaFloatText(value as number, type.bits) : formatValue(value, shown);
  });
}

/** Formats each distinct value once. */
function mapDistinct(column: Column, format: (value: Value) => string): Column {
  const { length, validity } = column;
  const values = column.type.kind === 'bool' ? bitsAsBytes(column) : column.values;
  const width = byteWidth(column.type) || 1;
  const offsets = column.offsets ?? new Int32Array(length + 1).map((_, row) => row * width);
  const { dictionary, ids } = encodeColumn({ type: BINARY, length, validity, offsets, values });
  const texts = new Array<string | null>(dictionary.length).fill(null);
  for (let row = 0; row < length; row++) if (ids[row] !== 0) texts[ids[row]!] ??= format(valueAt(column, row));
  return takeColumn(columnOf(UTF8, texts), ids);
}

function bitsAsBytes({ length, values }: Column): Uint8Array {
  return new Uint8Array(length).map((_, row) => Number(getBit(values!, row)));
}

function toNumber(column: Column, type: NumericType, conversion: Conversion): Column {
  const { type: from, length, validity } = column;
  const { name, rovio } = conversion;
  if (from.kind === 'utf8') {
    return numbersOfValues(valuesOf(column), type, conversion);
  }
  if (from.kind === 'bool' || from.kind === 'date' || from.kind === 'timestamp') {
    const refuse = (_: number, row: number): never => {
      const value = formatValue(valueAt(column, row), from);
      throw invalid(`The time ${value} of column ${quoted(name)} is finer than the milliseconds that a number holds`);
    };
    const numbers = from.kind === 'bool' ? new Float64Array(bitsAsBytes(column)) : millisecondsOf(column, refuse);
    return toNumber(longColumnOf(numbers, validity), type, conversion);
  }
  if (type === 'LONG' && from.kind === 'float' && rovio) return numbersOfValues(valuesOf(column), type, conversion);
  const exact = arrowTypeOf(type);
  // Only a spec asks for a narrower float or for integers as floats, and with that it asks for rounding.
  if (type === 'LONG' || (type === 'DOUBLE' && from.kind !== 'int')) return exactly(column, type, name);
  const signedLong = from.kind === 'int' && from.bits === 64;
  const wide = signedLong ? doublesOfLongs(exactly(column, 'LONG', name)) : numbersOf(exactly(column, 'DOUBLE', name));
  if (from.kind === 'float' && from.bits === 32) return column;
  return { type: exact, length, validity, values: bytesOf(exact === FLOAT32 ? new Float32Array(wide) : wide) };
}

function exactly(column: Column, type: 'LONG' | 'DOUBLE', name: string): Column {
  try {
    return convertColumn(column, type === 'LONG' ? INT64 : FLOAT64, name);
  } catch (error) {
    throw invalid(`${(error as Error).message}, Druid's ${type}. Cast the column, or make it a string dimension`);
  }
}

/** Single values, text among them, as numbers by Druid's rules. */
export function numbersOfValues(values: readonly Value[], type: NumericType, { name, rovio }: Conversion): Column {
  const numberOf = (value: Value): Value => {
    if (value === null || value === '') return null;
    const text = typeof value === 'string' ? value.trim().replaceAll(',', '') : undefined;
    const number = text === undefined ? (value as bigint | number) : (parseJavaLong(text) ?? parseJavaFloat(text));
    if (number !== undefined && type !== 'LONG') return Number(number);
    if (typeof number === 'bigint') return number;
    if (number !== undefined && (rovio || Number.isSafeInteger(number))) return javaLongOf(number);
    throw invalid(
      `The value ${quoted(formatValue(value, FLOAT64))} of column ${quoted(name)} does not fit Druid's ${type}`,
    );
  };
  return columnOf(arrowTypeOf(type), values.map(numberOf));
}

/** Druid's old mode without nulls: a missing number is 0, and empty text is missing. */
export function withDefaults(column: Column): Column {
  const { length, offsets } = column;
  if (offsets) {
    const validity = column.validity?.slice() ?? new Uint8Array((length + 7) >>> 3).fill(0xff);
    for (let row = 0; row < length; row++)
      if (offsets[row] === offsets[row + 1]) validity[row >>> 3]! &= ~(1 << (row & 7));
    return { ...column, validity };
  }
  if (!column.validity) return column;
  const [values, width] = [new Uint8Array(column.values!), byteWidth(column.type)];
  for (let row = 0; row < length; row++) if (!isValid(column, row)) values.fill(0, row * width, (row + 1) * width);
  return { type: column.type, length, values };
}
