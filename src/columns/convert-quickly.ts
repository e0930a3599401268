import { bytesOf, type Column, isValid, viewOf } from './column.js';
import { byteWidth, type DataType } from './data-type.js';
import { numbersOf } from './numbers.js';
import { scaleOf } from './scale.js';

const WORD = 2 ** 32;

/** The common conversions as loops over buffers. Undefined leaves the column, and any error, to the general way. */
export function convertQuickly(column: Column, type: DataType): Column | undefined {
  const from = column.type;
  if (from.kind === 'utf8' && type.kind === 'binary') return { ...column, type };
  if (from.kind === 'decimal' && type.kind === 'decimal') {
    const wider = from.scale === type.scale && from.precision <= type.precision && byteWidth(from) === byteWidth(type);
    return wider ? { ...column, type } : undefined;
  }
  if ((from.kind === 'timestamp' || from.kind === 'duration') && type.kind === from.kind) {
    return from.unit === type.unit ? { ...column, type } : rescale(column, type);
  }
  if ((from.kind === 'int' || from.kind === 'float') && (type.kind === 'int' || type.kind === 'float')) {
    const numbers = from.kind === 'int' && from.bits === 64 ? safeNumbers(column, from.signed) : numbersOf(column);
    return numbers && storeNumbers(numbers, column, type);
  }
  return undefined;
}

function rescale(column: Column, type: DataType): Column | undefined {
  const [from, to] = [scaleOf(column.type)!.denominator, scaleOf(type)!.denominator];
  const [up, down] = to > from ? [to / from, 1n] : [1n, from / to];
  const source = viewOf(column, BigInt64Array);
  const result = new BigInt64Array(column.length);
  for (let row = 0; row < column.length; row++) {
    result[row] = (source[row]! * up) / down;
    if (result[row]! * down !== source[row]! * up && isValid(column, row)) return undefined;
  }
  return { ...column, type, values: bytesOf(result) };
}

/** 64-bit integers as doubles, if all are exact. */
function safeNumbers(column: Column, signed: boolean): Float64Array | undefined {
  const [low, high] = [viewOf(column, Uint32Array), signed ? viewOf(column, Int32Array) : viewOf(column, Uint32Array)];
  const numbers = new Float64Array(column.length);
  for (let row = 0; row < column.length; row++) {
    numbers[row] = high[2 * row + 1]! * WORD + low[2 * row]!;
    if (Math.abs(numbers[row]!) > Number.MAX_SAFE_INTEGER && isValid(column, row)) return undefined;
  }
  return numbers;
}

function storeNumbers(numbers: ArrayLike<number>, column: Column, type: DataType): Column | undefined {
  const result = { ...column, type, values: new Uint8Array(column.length * byteWidth(type)) };
  if (type.kind === 'int' && type.bits === 64) {
    const words = viewOf(result, Int32Array);
    for (let row = 0; row < column.length; row++) {
      const value = numbers[row]!;
      if ((!Number.isSafeInteger(value) || (value < 0 && !type.signed)) && isValid(column, row)) return undefined;
      words[2 * row] = value;
      words[2 * row + 1] = Math.floor(value / WORD);
    }
    return result;
  }
  const target = numbersOf(result);
  for (let row = 0; row < column.length; row++) {
    const value = (target[row] = numbers[row]!);
    if (target[row] !== value && !Object.is(target[row], value) && isValid(column, row)) return undefined;
  }
  return result;
}
