import { type DataType, TICKS_PER_SECOND } from '../../src/columns/data-type.js';
import type { Value } from '../../src/columns/values.js';

const TEXTS = ['', ' ', 'a', 'A', 'ab', 'abc', 'b', "it's", '%_\\', 'é', '\uff5e', '😀', '😀a', 'null', '007'];
const LONG_TEXTS = ['x'.repeat(300), `${'x'.repeat(300)}y`, '\u{10ffff}'.repeat(40)];
const BYTES = [[], [0], [0, 0], [1, 2], [0x7f], [0x80], [0xff], Array<number>(100).fill(0xff)];

/** The values of a type that tend to be mishandled, without null. */
export function awkwardValues(type: DataType): Value[] {
  switch (type.kind) {
    case 'null':
      return [];
    case 'bool':
      return [false, true];
    case 'int': {
      const max = 2n ** BigInt(type.bits - Number(type.signed)) - 1n;
      const wide = type.bits === 64 ? [2n ** 31n, 2n ** 53n, 2n ** 53n + 1n] : [];
      return [...(type.signed ? [-max - 1n, -1n] : []), 0n, 1n, 7n, ...wide, max / 2n + 1n, max - 1n, max];
    }
    case 'float': {
      const values = [-Infinity, -1.5, -0, 0, 1e-40, 0.1, 1, 3e38, Infinity, NaN];
      return type.bits === 32 ? values.map(Math.fround) : [...values, Number.MIN_VALUE, Number.MAX_VALUE];
    }
    case 'decimal': {
      const max = 10n ** BigInt(type.precision) - 1n;
      return [-max, -129n, -1n, 0n, 1n, 128n, 255n, max].filter((value) => value >= -max && value <= max);
    }
    case 'utf8':
      return [...TEXTS, ...LONG_TEXTS];
    case 'binary':
      return BYTES.map((bytes) => Uint8Array.from(bytes));
    case 'fixed-binary':
      return [0, 1, 0x7f, 0x80, 0xff].map((byte) => new Uint8Array(type.bytes).fill(byte));
    case 'date':
      return [-719_162n, -1n, 0n, 1n, 19_782n, 2_932_896n];
    case 'time':
      return [0n, 1n, 43_200n * TICKS_PER_SECOND[type.unit], 86_400n * TICKS_PER_SECOND[type.unit] - 1n];
    case 'timestamp':
    case 'duration':
      return [-1n, 0n, ...[-9_000_000_000n, 0n, 1_700_000_000n].map((s) => s * TICKS_PER_SECOND[type.unit] + 1n)];
    case 'interval':
      return [0n, 1n, -14n].map((count) => [count, 2n * count, 1_000_000n * count]);
    case 'list': {
      const items = awkwardValues(type.item);
      return [[], [null], items, [null, ...items.slice(0, 2), null]];
    }
    case 'map': {
      const values = [null, ...awkwardValues(type.value)];
      const entries = awkwardValues(type.key).map((key, index) => [key, values[index % values.length]!]);
      return [[], entries.slice(0, 1), entries];
    }
    case 'struct': {
      const members = type.fields.map((field) => [null, ...awkwardValues(field.type)]);
      return [0, 1, 2, 3, 4, 5].map((index) => members.map((values) => values[index % values.length]!));
    }
  }
}
