import fc from 'fast-check';
import protobuf from 'protobufjs';
import { expect, test } from 'vitest';
import { Frame } from '../../connectors/phoenix/wire/frame.js';
import { readDecimal } from '../../connectors/phoenix/read/decimal-text.js';
import { ParameterWriter } from '../../connectors/phoenix/write/parameter-writer.js';
import { parseValue } from '../../src/columns/text.js';

const { root } = protobuf.parse(`syntax = "proto3";
  message Value { int32 rep = 1; string text = 3; sint64 number = 4; }
  message Cell { Value old = 1; Value value = 4; }
  message Row { repeated Cell cells = 1; }
  message Frame { bool done = 2; repeated Row rows = 3; }
  message Parameters { repeated Value values = 1; }`);
const longs = fc
  .tuple(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }), fc.nat(63))
  .map(([number, shift]) => number >> BigInt(shift));
const frameOf = (values: object[]) => {
  const type = root.lookupType('Frame');
  return type
    .encode(type.fromObject({ done: true, rows: [{ cells: values.map((value) => ({ old: value, value })) }] }))
    .finish();
};

test('integers and text are read and written as the protobuf library does', () => {
  const property = fc.property(
    longs,
    fc.oneof(
      fc.string({ minLength: 1, maxLength: 70, size: 'max' }),
      fc.string({ unit: 'grapheme', minLength: 1, maxLength: 200, size: 'max' }),
    ),
    (number, text) => {
      const values = [
        { rep: 13, number: String(number) },
        { rep: 21, text },
      ];
      const frame = new Frame(frameOf(values));
      frame.nextRow();
      frame.nextCell();
      expect([frame.rows, frame.done, frame.integer]).toEqual([1, true, number]);
      frame.nextCell();
      expect(frame.bytes.toString('utf8', frame.start, frame.end)).toBe(text);

      const out = new ParameterWriter();
      out.integer(0x0a, 13, Number(BigInt.asIntN(32, number)), Number(number >> 32n));
      out.text(0x0a, 21, text);
      out.endRow();
      const type = root.lookupType('Parameters');
      expect(type.toObject(type.decode(out.rows()[0]!), { longs: String, defaults: true })).toMatchObject({ values });
    },
  );
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('a frame that is cut short, or a row with too few or too many values, is an error', () => {
  const bytes = frameOf([{ rep: 21, text: 'abc' }]);
  for (let end = 3; end < bytes.length; end++) expect(() => new Frame(bytes.subarray(0, end))).toThrow('malformed');
  const frame = new Frame(Buffer.concat([bytes, bytes]));
  frame.nextRow();
  expect(() => frame.nextRow()).toThrow('malformed');
  frame.nextCell();
  expect(() => frame.nextCell()).toThrow('malformed');
});

test('a decimal in any notation is read exactly, or not at all', () => {
  const notation = fc.stringMatching(/^-?(0|[1-9][0-9]{0,24})(\.[0-9]{1,16}0{0,4})?(E[+-][0-9]{1,2})?$/);
  const words = new Int32Array(4);
  const property = fc.property(notation, fc.integer({ min: 1, max: 38 }), fc.nat(38), (text, precision, scale) => {
    const read = readDecimal(Buffer.from(`x${text}7`), 1, text.length + 1, scale, precision, words);
    const value = BigInt.asIntN(
      128,
      words.reduceRight((sum, word) => (sum << 32n) | BigInt(word >>> 0), 0n),
    );
    expect(read ? value : undefined).toBe(parseValue(text, { kind: 'decimal', precision, scale }));
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});
