import { BINARY, BOOL, type DataType, DATE, FLOAT32, FLOAT64, INT32, NULL, UTF8 } from '../../src/columns/data-type.js';

const UNITS = ['s', 'ms', 'us', 'ns'] as const;
const list = (item: DataType): DataType => ({ kind: 'list', item });
const struct = (...types: DataType[]): DataType => ({
  kind: 'struct',
  fields: types.map((type, index) => ({ name: `m${index}`, type })),
});

/** Every type of the model but the interval. */
export const STORED_TYPES: readonly DataType[] = [
  ...[NULL, BOOL, FLOAT32, FLOAT64, UTF8, BINARY, DATE],
  ...([8, 16, 32, 64] as const).flatMap((bits) =>
    [true, false].map((signed) => ({ kind: 'int' as const, bits, signed })),
  ),
  ...[1, 9, 18, 21, 38, 39, 76].map((precision) => ({ kind: 'decimal' as const, precision, scale: precision >> 2 })),
  ...UNITS.flatMap((unit) => (['time', 'timestamp', 'duration'] as const).map((kind) => ({ kind, unit }))),
  { kind: 'timestamp', unit: 's', zone: 'UTC' },
  { kind: 'timestamp', unit: 'ns', zone: 'America/New_York' },
  { kind: 'timestamp', unit: 'us', zone: '+05:30' },
  { kind: 'fixed-binary', bytes: 3 },
  list(UTF8),
  list(NULL),
  list(list(BOOL)),
  struct(INT32, list(struct(UTF8, { kind: 'timestamp', unit: 's', zone: 'Asia/Tokyo' })), struct(FLOAT64)),
  { kind: 'map', key: UTF8, value: list({ kind: 'duration', unit: 'ms' }) },
];
