import { BINARY, BOOL, type DataType, DATE, FLOAT32, FLOAT64, NULL, UTF8 } from '../columns/data-type.js';
import { distinctNames } from '../sql/quote.js';
import { c, type Pointer, slotOf, takeText } from './library.js';

export interface ResultType {
  readonly type: DataType;
  /** DuckDB's own Arrow form of the column is another, or loses something: cast it to `type` first. */
  readonly needsCast: boolean;
}

const int = (bits: 8 | 16 | 32 | 64, signed: boolean): DataType => ({ kind: 'int', bits, signed });

/** By the numbers of the C API's `duckdb_type`. */
const PLAIN_TYPES: Readonly<Record<number, DataType>> = {
  1: BOOL,
  2: int(8, true),
  3: int(16, true),
  4: int(32, true),
  5: int(64, true),
  6: int(8, false),
  7: int(16, false),
  8: int(32, false),
  9: int(64, false),
  10: FLOAT32,
  11: FLOAT64,
  12: { kind: 'timestamp', unit: 'us' },
  13: DATE,
  14: { kind: 'time', unit: 'us' },
  15: { kind: 'interval' },
  17: UTF8,
  18: BINARY,
  20: { kind: 'timestamp', unit: 's' },
  21: { kind: 'timestamp', unit: 'ms' },
  22: { kind: 'timestamp', unit: 'ns' },
  31: { kind: 'timestamp', unit: 'us', zone: 'UTC' },
  39: { kind: 'time', unit: 'ns' },
};
export const TYPE_IDS = {
  invalid: 0,
  integer: 4,
  hugeint: 16,
  decimal: 19,
  list: 24,
  struct: 25,
  map: 26,
  uhugeint: 32,
  array: 33,
  any: 34,
  null: 36,
};

/** Reads and destroys a logical type. What Arrow clients have no good type for, such as enums and UUIDs, is text. */
export function takeType(pointer: Pointer): ResultType {
  if (!pointer) return { type: NULL, needsCast: true };
  try {
    return readType(pointer);
  } finally {
    c.destroyType(slotOf(pointer));
  }
}

function readType(pointer: Pointer): ResultType {
  const id = c.typeId(pointer);
  const plain = PLAIN_TYPES[id];
  if (plain) return { type: plain, needsCast: false };
  switch (id) {
    case TYPE_IDS.decimal:
      return {
        type: { kind: 'decimal', precision: c.decimalWidth(pointer), scale: c.decimalScale(pointer) },
        needsCast: false,
      };
    case TYPE_IDS.hugeint:
    case TYPE_IDS.uhugeint:
      return { type: { kind: 'decimal', precision: 38, scale: 0 }, needsCast: true };
    case TYPE_IDS.list:
    case TYPE_IDS.array: {
      const item = takeType(id === TYPE_IDS.list ? c.listItemType(pointer) : c.arrayItemType(pointer));
      return { type: { kind: 'list', item: item.type }, needsCast: item.needsCast || id === TYPE_IDS.array };
    }
    case TYPE_IDS.map: {
      const [key, value] = [takeType(c.mapKeyType(pointer)), takeType(c.mapValueType(pointer))];
      return { type: { kind: 'map', key: key.type, value: value.type }, needsCast: key.needsCast || value.needsCast };
    }
    case TYPE_IDS.struct: {
      const positions = Array.from({ length: c.memberCount(pointer) }, (_, index) => index);
      const names = distinctNames(positions.map((index) => takeText(c.memberName(pointer, index))));
      const members = positions.map((index) => takeType(c.memberType(pointer, index)));
      const fields = members.map(({ type }, index) => ({ name: names[index]!, type }));
      return { type: { kind: 'struct', fields }, needsCast: members.some((member) => member.needsCast) };
    }
    default:
      return { type: [TYPE_IDS.invalid, TYPE_IDS.any, TYPE_IDS.null].includes(id) ? NULL : UTF8, needsCast: true };
  }
}
