import { getBit } from '../../../src/columns/bitmap.js';
import { type Column, viewOf } from '../../../src/columns/column.js';
import { byteWidth } from '../../../src/columns/data-type.js';
import { numbersOf } from '../../../src/columns/numbers.js';
import { formatValue } from '../../../src/columns/text.js';
import { valueAt } from '../../../src/columns/values.js';
import { REP } from '../wire/representation.js';
import { instantText, NANOSECONDS_PER_MILLISECOND, tickNanoseconds } from '../sql/literal.js';
import { isAbsent } from './check-values.js';
import type { ParameterWriter } from './parameter-writer.js';

export type Binder = (out: ParameterWriter, row: number) => void;

const [PARAMETER, ITEM] = [0x0a, 0x42];
const INTEGER_REPS = { 8: REP.byte, 16: REP.short, 32: REP.integer, 64: REP.long };

/** Binds the checked values of a column. Avatica's own dates and times would be shifted by the server's zone. */
export function binderOf(column: Column, tag = PARAMETER): Binder {
  const bind = valueBinder(column, tag);
  return column.validity || column.offsets
    ? (out, row) => (isAbsent(column, row) ? out.null(tag) : bind(out, row))
    : bind;
}

function valueBinder(column: Column, tag: number): Binder {
  const { type, offsets, values } = column;
  switch (type.kind) {
    case 'bool':
      return (out, row) => out.boolean(tag, getBit(values!, row));
    case 'int':
    case 'float': {
      const rep = repOf(column);
      if (rep === REP.long) return longBinder(column, tag);
      if (rep === REP.float && tag === ITEM) {
        const bits = viewOf(column, Int32Array);
        return (out, row) => out.integer(tag, rep, bits[row]!, bits[row]! >> 31);
      }
      const numbers = numbersOf(column);
      if (type.kind === 'float') return (out, row) => out.double(tag, numbers[row]!);
      return (out, row) => out.integer(tag, rep, numbers[row]!, numbers[row]! >> 31);
    }
    case 'decimal':
      return (out, row) => out.text(tag, REP.decimal, formatValue(valueAt(column, row), type));
    case 'timestamp':
      return type.unit === 'ms' ? longBinder(column, tag) : timestampBinder(column, tag);
    case 'list': {
      const items = column.children![0]!;
      const bindItem = binderOf(items, ITEM);
      return (out, row) =>
        out.array(tag, repOf(items), () => {
          for (let item = offsets![row]!; item < offsets![row + 1]!; item++) bindItem(out, item);
        });
    }
    default: {
      const [rep, width] = [repOf(column), byteWidth(type)];
      if (!offsets) return (out, row) => out.bytes(tag, rep, values!, row * width, (row + 1) * width);
      return (out, row) => out.bytes(tag, rep, values!, offsets[row]!, offsets[row + 1]!);
    }
  }
}

/** An item of an array must have exactly its column's width, or Phoenix stores other numbers. */
function repOf({ type }: Column): number {
  if (type.kind === 'int') return INTEGER_REPS[type.bits];
  if (type.kind === 'float') return type.bits === 32 ? REP.float : REP.double;
  return type.kind === 'bool' ? REP.boolean : type.kind === 'utf8' ? REP.string : REP.bytes;
}

function longBinder(column: Column, tag: number): Binder {
  const words = viewOf(column, Int32Array);
  return (out, row) => out.integer(tag, REP.long, words[2 * row]!, words[2 * row + 1]!);
}

/** Milliseconds, with a fraction if need be. Phoenix refuses a negative fraction, so that goes as text. */
function timestampBinder(column: Column, tag: number): Binder {
  const [ticks, tick] = [viewOf(column, BigInt64Array), tickNanoseconds(column.type)];
  return (out, row) => {
    const nanoseconds = ticks[row]! * tick;
    const [milliseconds, rest] = [nanoseconds / NANOSECONDS_PER_MILLISECOND, nanoseconds % NANOSECONDS_PER_MILLISECOND];
    if (rest === 0n) out.integer(tag, REP.long, Number(BigInt.asIntN(32, milliseconds)), Number(milliseconds >> 32n));
    else if (rest > 0n) out.text(tag, REP.decimal, `${milliseconds}.${String(rest).padStart(6, '0')}`);
    else out.text(tag, REP.string, instantText(nanoseconds, 9)!);
  };
}
