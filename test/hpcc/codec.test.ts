import fc from 'fast-check';
import { expect, test } from 'vitest';
import { arrowFields } from '../../connectors/hpcc/schema/arrow-types.js';
import { type EclType, leastBytes } from '../../connectors/hpcc/schema/ecl-type.js';
import { layoutJson } from '../../connectors/hpcc/schema/layout-json.js';
import { parseLayout } from '../../connectors/hpcc/schema/parse-layout.js';
import { decodeRows } from '../../connectors/hpcc/read/decode.js';
import { encodeRows } from '../../connectors/hpcc/write/encode.js';
import { eclOf, recordFor } from '../../connectors/hpcc/write/record-definition.js';
import { batchBytes } from '../../src/columns/column.js';
import { batchOf, rowsOf } from '../../src/columns/values.js';
import { JetwayError } from '../../src/common/errors.js';
import { compileEcl } from '../simulators/hpcc/ecl.js';
import * as simulated from '../simulators/hpcc/rows.js';
import { type Cell, jsonOfType, type Row, signatureOf, typeOfJson } from '../simulators/hpcc/types.js';

/** ECL for a type, and its values. */
type Typed = [ecl: string, values: fc.Arbitrary<Cell>];

const textOf = (characters: string, maxLength: number) =>
  fc.string({ unit: fc.constantFrom(...characters), maxLength, size: 'max' });
const unpadded = (characters: string, length: number) =>
  textOf(characters, length).map((text) => text.replace(/ +$/, ''));
const [LATIN, WIDE, SIX_BITS] = ['a \x01\x80ÿ', 'a é€\u2020\u0100', ' !AZ_'];

function decimal([digits, signed]: [number, boolean]): Typed {
  const max = 10n ** BigInt(digits) - 1n;
  const sized = fc.nat(digits).chain((size) => fc.bigInt(0n, 10n ** BigInt(size) - 1n));
  const values = fc
    .tuple(fc.oneof(sized, fc.constant(max)), fc.boolean())
    .map(([value, negative]) => (signed && negative ? -value : value));
  return [`${signed ? '' : 'U'}DECIMAL${digits}_${digits >> 1}`, values];
}

const size = fc.integer({ min: 1, max: 8 });
const length = fc.integer({ min: 1, max: 40 });
const scalars = fc.oneof(
  size.map((n): Typed => [`INTEGER${n}`, fc.bigInt(-(2n ** BigInt(8 * n - 1)), 2n ** BigInt(8 * n - 1) - 1n)]),
  size.map((n): Typed => [`UNSIGNED${n}`, fc.bigInt(0n, 2n ** BigInt(8 * n) - 1n)]),
  fc.tuple(fc.integer({ min: 1, max: 20 }), fc.boolean()).map(decimal),
  fc.tuple(fc.integer({ min: 17, max: 64 }), fc.boolean()).map(decimal),
  length.chain((n) =>
    fc.constantFrom<Typed>(
      [`STRING${n}`, unpadded(LATIN, n)],
      [`VARSTRING${n}`, textOf(LATIN, n)],
      [`QSTRING${n}`, unpadded(SIX_BITS, n)],
      [`UNICODE${n}`, unpadded(WIDE, n)],
      [`VARUNICODE${n}`, textOf(WIDE, n)],
      [`DATA${n}`, fc.uint8Array({ minLength: n, maxLength: n })],
    ),
  ),
  fc.constantFrom<Typed>(
    ['BOOLEAN', fc.boolean()],
    ['REAL4', fc.float({ noNaN: true })],
    ['REAL8', fc.double({ noNaN: true })],
    ['STRING', textOf(LATIN, 70)],
    ['VARSTRING', textOf(LATIN, 40)],
    ['QSTRING', textOf(SIX_BITS, 9)],
    ['UNICODE', textOf(`${WIDE}😀`, 9)],
    ['VARUNICODE', textOf(`${WIDE}😀`, 9)],
    ['DATA', fc.uint8Array({ maxLength: 70, size: 'max' })],
  ),
  fc.constantFrom('a', 'aaaaaaaaé', `${WIDE}😀\0`, '😀').map((characters): Typed => ['UTF8', textOf(characters, 50)]),
);

function records(depth: number): fc.Arbitrary<Typed> {
  const listOf = (ecl: string, items: fc.Arbitrary<Cell>): Typed => [ecl, fc.array(items, { maxLength: 3 })];
  const nested =
    depth === 0 ? [] : [records(depth - 1), records(depth - 1).map(([ecl, rows]) => listOf(`DATASET(${ecl})`, rows))];
  const sets = scalars.map(([ecl, values]) => listOf(`SET OF ${ecl}`, values));
  return fc
    .array(fc.oneof(scalars, scalars, scalars, sets, ...nested), { minLength: 1, maxLength: 5 })
    .map((members) => [
      `{${members.map(([ecl], at) => `${ecl} f${at}`)}}`,
      fc.tuple(...members.map(([, values]) => values)),
    ]);
}

const files = records(2).chain(([ecl, row]) =>
  fc.array(row as fc.Arbitrary<Row>, { maxLength: 12, size: 'max' }).map((rows) => {
    const type = compileEcl(ecl);
    return { ecl, rows, layout: jsonOfType(type), stored: simulated.encodeRows(type, rows) };
  }),
);

function decode(layout: unknown, stored: Uint8Array) {
  const { record } = parseLayout(layout, 'f');
  return decodeRows(stored, { record, fields: arrowFields(record, false), keepPadding: false });
}

/** Either columns that are whole and in proportion to their source, or an error for the user. */
function expectRowsOrRefusal(layout: unknown, stored: Uint8Array) {
  try {
    const batch = decode(layout, stored);
    expect(batchBytes(batch)).toBeLessThanOrEqual(32 * stored.length + 1024);
    const rows = rowsOf(batch);
    // Text that is no UTF-8, or an offset out of place, would not survive this.
    const again = batchOf(
      batch.columns.map(({ type }) => ({ name: '', type })),
      rows,
    );
    expect(again.columns.map(({ offsets }) => offsets)).toEqual(batch.columns.map(({ offsets }) => offsets));
    return 'rows';
  } catch (error) {
    if (!(error instanceof JetwayError)) throw error;
    expect(error.message).toMatch(/column "|"f"/);
    return 'refusal';
  }
}

test('the decoder reads what the simulator encodes, and asks for the same layout', () => {
  const property = fc.property(files, ({ ecl, rows, layout, stored }) => {
    expect(rowsOf(decode(layout, stored))).toEqual(rows);
    expect(signatureOf(typeOfJson(layoutJson(parseLayout(layout, 'f').record)))).toBe(signatureOf(compileEcl(ecl)));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('the encoder writes the bytes that the simulator does', () => {
  const property = fc.property(files, ({ rows, layout }) => {
    const fields = arrowFields(parseLayout(layout, 'f').record, false);
    const record = recordFor(fields, false);
    const ours = Buffer.from(encodeRows(record, batchOf(fields, rows)));
    expect(ours.toString('hex')).toBe(simulated.encodeRows(compileEcl(eclOf(record, 'w')), rows).toString('hex'));
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
});

test.each([5, 6, 18, 19, 38, 40])('a value beyond %i digits is not cut to fit', (precision) => {
  const fields = [{ name: 'd', type: { kind: 'decimal', precision, scale: precision >> 1 } as const }];
  for (const value of [
    10n ** BigInt(precision),
    -(10n ** BigInt(precision)),
    2n ** 64n * 10n ** BigInt(Math.max(0, precision - 19)),
  ]) {
    expect(() => encodeRows(recordFor(fields, false), batchOf(fields, [[1n], [value]]))).toThrow(
      /"d" holds a value of more/,
    );
  }
});

test('damaged rows give rows or an error that names the column', () => {
  const byte = fc.oneof(fc.constantFrom(0, 0x7f, 0x80, 0xd8, 0xff), fc.nat(255));
  const damage = fc.tuple(fc.array(fc.tuple(fc.nat(), byte), { maxLength: 4 }), fc.nat(3));
  const outcomes = fc
    .sample(fc.tuple(files, damage), { seed: 3, numRuns: 400 })
    .map(([{ layout, stored }, [changes, cut]]) => {
      for (const [at, value] of changes) stored[at % stored.length] = value;
      return expectRowsOrRefusal(layout, stored.subarray(0, Math.max(0, stored.length - (cut >> 1))));
    });
  expect(new Set(outcomes)).toEqual(new Set(['rows', 'refusal']));
});

test('damaged layouts give rows or an error that names the file', () => {
  const numbers = fc.oneof(
    fc.nat(50),
    fc.nat(50).map((kind) => kind | 0x400),
    fc.constantFrom(-1, 0.5, 2 ** 24, 2 ** 31, 4294967282, 1e300),
  );
  const junk = fc.oneof(
    numbers,
    numbers,
    fc.constantFrom('ty1', 'ty2', '', '__proto__', 'f0', null, undefined, [], {}),
  );
  const outcomes = fc
    .sample(fc.tuple(files, fc.nat(), junk), { seed: 4, numRuns: 400 })
    .map(([{ layout, stored }, place, value]) => {
      let seen = 0;
      JSON.stringify(layout, (_, old) => (seen++, old));
      let before = place % seen;
      return expectRowsOrRefusal(JSON.stringify(layout, (_, old) => (before-- === 0 ? value : old)) ?? '', stored);
    });
  expect(new Set(outcomes)).toEqual(new Set(['rows', 'refusal']));
});

test.each([
  ['STRING', 'ffffffff', 'runs past'],
  ['UNICODE', '00000080', 'runs past'],
  ['UTF8', '02000000 61 e282', 'runs past'],
  ['VARSTRING', '6161', 'runs past'],
  ['SET OF INTEGER2', '00 03000000 010203', 'runs past'],
  ['UTF8', '01000000 c328', 'not UTF-8'],
  ['UNICODE1', '00d8', 'half of a UTF-16 pair'],
  ['DECIMAL3', '1a3f', 'no decimal'],
  ['DECIMAL3', 'a13f', 'no decimal'],
  ['DECIMAL3', '12af', 'no decimal'],
  ['DECIMAL2', '123f', 'no decimal'],
  ['UDECIMAL20', '0000000000000000000a', 'no decimal'],
])('%s stored as %s is refused', (ecl, stored, reason) => {
  const decoding = () =>
    decode(jsonOfType(compileEcl(`{{${ecl} v} outer}`)), Buffer.from(stored.replaceAll(' ', ''), 'hex'));
  expect(decoding).toThrow(new RegExp(`the column "outer.v" .*${reason}`));
});

test('a layout that refers to itself, or stands for a billion fields, is refused', () => {
  const recordOf = (...types: string[]) => ({
    fieldType: 13,
    length: 0,
    fields: types.map((type, at) => ({ name: `f${at}`, type })),
  });
  expect(() => parseLayout({ ...recordOf('ty1'), ty1: recordOf('ty1') }, 'f')).toThrow('nests deeper than 32');
  const doubling = Array.from({ length: 30 }, (_, at) => [`ty${at + 1}`, recordOf(`ty${at}`, `ty${at}`)]);
  const huge = { ...recordOf('ty30'), ty0: { fieldType: 0, length: 1 }, ...Object.fromEntries(doubling) };
  expect(() => parseLayout(huge, 'f')).toThrow('more than 20000 fields');
});

test('a row of more than 4 GiB does not wrap around to fit a reply', () => {
  const ecl = `{${Array.from({ length: 256 }, (_, at) => `DATA1 f${at}`)}, BOOLEAN last}`;
  const layout = { ...jsonOfType(compileEcl(ecl)), ty1: { fieldType: 16, length: 2 ** 24 } };
  expect(leastBytes(parseLayout(layout, 'f').record as EclType)).toBe(2 ** 32 + 1);
  expect(() => decode(layout, Uint8Array.of(1))).toThrow('runs past');
});
