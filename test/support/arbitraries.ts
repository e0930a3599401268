import fc from 'fast-check';
import { type DataType, type Field, TICKS_PER_SECOND, type TimeUnit } from '../../src/columns/data-type.js';
import type { Value } from '../../src/columns/values.js';

const units = fc.constantFrom<TimeUnit>('s', 'ms', 'us', 'ns');

/** Every type that is not nested, except the null type. */
export const leafTypes: fc.Arbitrary<DataType> = fc
  .oneof(
    fc.constantFrom<DataType>(
      ...(['bool', 'utf8', 'binary', 'date', 'interval'] as const).map((kind) => ({ kind })),
      { kind: 'float', bits: 32 },
      { kind: 'float', bits: 64 },
    ),
    fc.constant<DataType>({ kind: 'utf8' }),
    fc.tuple(fc.constantFrom(8, 16, 32, 64), fc.boolean()).map(([bits, signed]) => ({ kind: 'int', bits, signed })),
    fc
      .tuple(fc.constantFrom(1, 4, 9, 10, 18, 19, 38, 39, 76), fc.nat(76))
      .map(([precision, scale]) => ({ kind: 'decimal', precision, scale: scale % (precision + 1) })),
    fc.integer({ min: 1, max: 17 }).map((bytes) => ({ kind: 'fixed-binary', bytes })),
    fc.tuple(fc.constantFrom('time', 'duration', 'timestamp'), units).map(([kind, unit]) => ({ kind, unit })),
    fc.tuple(units, fc.constantFrom('UTC', 'Asia/Kolkata')).map(([unit, zone]) => ({ kind: 'timestamp', unit, zone })),
  )
  .map((type) => type as DataType);

/** `leaves`, and lists, structs and maps of them up to `depth` levels. */
export function dataTypes(leaves: fc.Arbitrary<DataType> = leafTypes, depth = 2): fc.Arbitrary<DataType> {
  if (depth === 0) return leaves;
  const inner = dataTypes(leaves, depth - 1);
  return fc.oneof(
    { arbitrary: leaves, weight: 5 },
    inner.map((item): DataType => ({ kind: 'list', item })),
    fieldLists(inner, 3).map((fields): DataType => ({ kind: 'struct', fields })),
    fc
      .tuple(
        leaves.filter((key) => key.kind !== 'null'),
        inner,
      )
      .map(([key, value]): DataType => ({ kind: 'map', key, value })),
  );
}

/** Fields named c0, c1 and so on. */
function fieldLists(types: fc.Arbitrary<DataType> = dataTypes(), maxLength = 4): fc.Arbitrary<Field[]> {
  return fc
    .array(types, { minLength: 1, maxLength })
    .map((list) => list.map((type, index) => ({ name: `c${index}`, type })));
}

const AWKWARD_TEXT = ['', ' ', 'a', 'A', "it's", '"', '%', '_', '\\', '\0', 'é', '\uFEFFx', '\uFFFD', '\uFFFF', '😀'];

export const texts: fc.Arbitrary<string> = fc.oneof(
  fc.constantFrom(...AWKWARD_TEXT, 'twelve bytes', 'thirteen byte', 'long '.repeat(40)),
  fc.string({ unit: 'binary', maxLength: 8 }),
);

function integers(min: bigint, max: bigint): fc.Arbitrary<bigint> {
  const edges = [min, max, 0n, 1n, -1n, 2n ** 31n, 2n ** 53n, 2n ** 53n + 1n, -(2n ** 53n) - 1n, 2n ** 63n];
  return fc.oneof(fc.constantFrom(...edges.filter((edge) => edge >= min && edge <= max)), fc.bigInt({ min, max }));
}

const signedIntegers = (bits: number) => integers(-(1n << BigInt(bits - 1)), (1n << BigInt(bits - 1)) - 1n);

/** Values of a type, edges and nulls among them. Dates and timestamps lie in the years 1 to 9999, where they fit. */
function valuesOfType(type: DataType): fc.Arbitrary<Value> {
  return fc.option(presentValues(type), { freq: 5 });
}

/** As `valuesOfType`, but not null at the top. */
export function presentValues(type: DataType): fc.Arbitrary<Value> {
  switch (type.kind) {
    case 'null':
      return fc.constant(null);
    case 'bool':
      return fc.boolean();
    case 'int':
      return type.signed ? signedIntegers(type.bits) : integers(0n, (1n << BigInt(type.bits)) - 1n);
    case 'float':
      return fc.oneof(
        fc.constantFrom(NaN, 0, -0, Infinity, -Infinity, 1.5),
        type.bits === 32 ? fc.float() : fc.double(),
      );
    case 'decimal':
      return integers(1n - 10n ** BigInt(type.precision), 10n ** BigInt(type.precision) - 1n);
    case 'utf8':
      return texts;
    case 'binary':
      return fc.uint8Array({ maxLength: 20 });
    case 'fixed-binary':
      return fc.uint8Array({ minLength: type.bytes, maxLength: type.bytes });
    case 'date':
      return integers(-719_162n, 2_932_896n);
    case 'time':
      return integers(0n, 86_400n * TICKS_PER_SECOND[type.unit] - 1n);
    case 'timestamp': {
      const ticks = TICKS_PER_SECOND[type.unit];
      if (type.unit === 'ns') return integers(-9_223_286_400n * ticks, 2n ** 63n - 2n);
      return integers(-62_135_596_800n * ticks, 253_402_300_800n * ticks - 1n);
    }
    case 'duration':
      return signedIntegers(64);
    case 'interval':
      return fc.tuple(signedIntegers(32), signedIntegers(32), signedIntegers(64));
    case 'list':
      return fc.array(valuesOfType(type.item), { maxLength: 4 });
    case 'struct':
      return rowsOfFields(type.fields);
    case 'map':
      return fc.uniqueArray(fc.tuple(presentValues(type.key), valuesOfType(type.value)), {
        maxLength: 3,
        selector: ([key]) => String(key),
      });
  }
}

function rowsOfFields(fields: readonly Field[]): fc.Arbitrary<Value[]> {
  return fc.tuple(...fields.map((field) => valuesOfType(field.type)));
}

export interface Table {
  fields: Field[];
  rows: Value[][];
}

/** `batchOf(fields, rows)` makes the batch. */
export function tables(types: fc.Arbitrary<DataType> = dataTypes(), maxRows = 30): fc.Arbitrary<Table> {
  return fieldLists(types).chain((fields) =>
    fc.array(rowsOfFields(fields), { maxLength: maxRows, size: 'max' }).map((rows) => ({ fields, rows })),
  );
}
