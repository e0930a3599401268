import fc from 'fast-check';
import { expect, test } from 'vitest';
import { announcedRows, decodeFetched } from '../../connectors/exasol/read/json/decode.js';
import { BOOL, type DataType, DATE, FLOAT64, INT32, INT64, UTF8 } from '../../src/columns/data-type.js';
import { parseValue } from '../../src/columns/text.js';
import { rowsOf } from '../../src/columns/values.js';
import { JetwayError } from '../../src/common/errors.js';

const RUNS = { seed: 8563, numRuns: 200 };
const decimal = (precision: number, scale: number): DataType => ({ kind: 'decimal', precision, scale });
const many = <Item>(item: fc.Arbitrary<Item>) => fc.array(item, { minLength: 1, maxLength: 100, size: 'max' });

function decodeReply(reply: string | Buffer, types: DataType[]) {
  const fields = types.map((type, at) => ({ name: `C${at}`, type }));
  const message = Buffer.from(reply);
  return rowsOf(decodeFetched({ message, compressed: false, fields, rows: announcedRows(message, false), most: 1000 }));
}

const replyOf = (tokens: string[]) =>
  `{"status":"ok","responseData":{"numRows":${tokens.length},"data":[[${tokens}]]},"attributes":{"autocommit":true}}`;
const decode = (type: DataType, ...tokens: string[]) => decodeReply(replyOf(tokens), [type]).flat();

test('a double is what Number makes of its digits', () => {
  const double = fc.oneof(
    fc.double({ noNaN: true, min: -1e308, max: 1e308 }),
    fc.tuple(fc.maxSafeInteger(), fc.integer({ min: 1, max: 1e9 })).map(([a, b]) => a / b),
  );
  const printed = fc
    .tuple(double, fc.integer({ min: 0, max: 21 }))
    .map(([value, digits]) => (digits ? value.toPrecision(digits) : String(value)));
  // Halfway between two doubles, and a hair to either side.
  const ties = fc
    .tuple(fc.bigInt(2n ** 52n, 2n ** 53n - 1n), fc.constantFrom('.5', '.499', '.501'))
    .map((parts) => parts.join(''));
  // Any digits, at and beyond the edges of what the kernel takes.
  const spelled = fc
    .tuple(
      fc.stringMatching(/^-?(0|\d{1,20})(\.0{0,8}\d{1,20})?$/, { size: 'medium' }),
      fc.integer({ min: -30, max: 40 }),
    )
    .map((parts) => parts.join('e'));
  fc.assert(
    fc.property(
      many(fc.oneof(printed, ties, spelled)),
      (tokens) => void expect(decode(FLOAT64, ...tokens)).toEqual(tokens.map(Number)),
    ),
    { ...RUNS, numRuns: 1000 },
  );
  expect(decode(FLOAT64, '"3.3"', '-0.0', '1E+2', '9007199254740993')).toEqual([3.3, -0, 100, 2 ** 53]);
});

test('a decimal keeps every digit at any scale', () => {
  const cases = fc.integer({ min: 1, max: 36 }).chain((precision) => {
    const value = fc
      .integer({ min: 1, max: precision })
      .chain((digits) => fc.bigInt(1n - 10n ** BigInt(digits), 10n ** BigInt(digits) - 1n));
    return fc.tuple(fc.constant(precision), fc.integer({ min: 0, max: precision }), many(value));
  });
  const property = fc.property(cases, ([precision, scale, values]) => {
    const tokens = values.map((value, at) => {
      const digits = String(value < 0n ? -value : value).padStart(scale + 1, '0');
      const fraction = digits.slice(digits.length - scale).replace(/0+$/, '');
      const text = `${value < 0n ? '-' : ''}${digits.slice(0, digits.length - scale)}${fraction && `.${fraction}`}`;
      return at % 2 ? text : `"${text}"`;
    });
    expect(decode(decimal(precision, scale), ...tokens)).toEqual(values);
    if (scale === 0 && precision <= 18) expect(decode(precision > 9 ? INT64 : INT32, ...tokens)).toEqual(values);
  });
  fc.assert(property, { ...RUNS, numRuns: 600 });
  expect(decode(decimal(9, 2), '".5"', '"-.05"', '"2."', '"1.500"', '1e2')).toEqual([50n, -5n, 200n, 150n, 10_000n]);
});

test('dates and timestamps cover the years 1 to 9999', () => {
  const instant = fc.tuple(
    fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31T23:59:59Z'), noInvalidDate: true }),
    fc.nat(999),
  );
  const property = fc.property(many(instant), (instants) => {
    const texts = instants.map(([date, micros]) =>
      date.toJSON().replace('T', ' ').replace('Z', String(micros).padStart(3, '0')),
    );
    expect(decode(DATE, ...texts.map((text) => `"${text.slice(0, 10)}"`))).toEqual(
      instants.map(([date]) => BigInt(Math.floor(+date / 86_400_000))),
    );
    const tokens = texts.map((text, at) => `"${at % 2 ? `${text}000` : text.replace(/\.?0*$/, '')}"`);
    expect(decode({ kind: 'timestamp', unit: 'us' }, ...tokens)).toEqual(
      instants.map(([date, micros]) => BigInt(+date) * 1000n + BigInt(micros)),
    );
  });
  fc.assert(property, RUNS);
  const ends = ['"1677-09-21 00:12:43.145224192"', '"2262-04-11 23:47:16.854775807"'];
  expect(decode({ kind: 'timestamp', unit: 'ns' }, ...ends)).toEqual([-(2n ** 63n), 2n ** 63n - 1n]);
});

test('text is what JSON.parse makes of it', () => {
  const text = fc.option(
    fc.string({
      unit: fc.oneof(fc.constantFrom(...'"\\/\n[],a'), fc.string({ unit: 'binary', minLength: 1, maxLength: 1 })),
    }),
  );
  const property = fc.property(many(text), fc.boolean(), (texts, escapes) => {
    const escaped = (unit: string) => (escapes ? `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}` : unit);
    expect(decode(UTF8, ...texts.map((one) => JSON.stringify(one).replace(/[^ -~]/g, escaped)))).toEqual(texts);
  });
  fc.assert(property, RUNS);
  const edges = '"\\u0000\\u007F\\u0080\\u07FF\\u0800\\uFFFF\\uD800\\uDC00\\uDBFF\\uDFFF"';
  expect(decode(UTF8, edges)).toEqual([JSON.parse(edges)]);
});

test('the slot of a null holds nothing of an earlier reply', () => {
  decode(INT64, '-1', '-1', '-1');
  const [message, fields] = [Buffer.from(replyOf(['null', 'null', 'null'])), [{ name: 'C', type: INT64 }]];
  const { columns } = decodeFetched({ message, compressed: false, fields, rows: 3, most: 3 });
  expect(columns[0]!.values).toEqual(new Uint8Array(24));
});

test('each month of 400 years ends on its last day', () => {
  for (let year = 1800; year < 2200; year++) {
    const ends = Array.from({ length: 12 }, (_, month) => new Date(Date.UTC(year, month + 1, 0)));
    const texts = ends.map((date) => `"${date.toJSON().slice(0, 10)}"`);
    expect(decode(DATE, ...texts)).toEqual(ends.map((date) => BigInt(+date / 86_400_000)));
    for (const text of [texts[1]!, texts[year % 12]!]) {
      expect(() =>
        decode(
          DATE,
          text.replace(/\d\d(?="$)/, (day) => String(+day + 1)),
        ),
      ).toThrow(/does not fit/);
    }
  }
});

test('members may come in any order, with any space', () => {
  const reply = {
    responseData: {
      data: [
        ['"data":[', null],
        [true, false],
      ],
      numRows: 2,
    },
    attributes: { currentSchema: 'data' },
    status: 'ok',
  };
  expect(decodeReply(JSON.stringify(reply, null, 2), [UTF8, BOOL])).toEqual([
    ['"data":[', true],
    [null, false],
  ]);
});

test.each<[DataType, string]>([
  [INT32, '2147483648'],
  [INT64, '1.5'],
  [INT64, '9223372036854775808'],
  [decimal(3, 2), '"10"'],
  [decimal(9, 2), '"1,5"'],
  [decimal(9, 2), '"1.234"'],
  [FLOAT64, '1e999'],
  [FLOAT64, '1e'],
  [BOOL, '1'],
  [DATE, '"2023-02-29"'],
  [DATE, '"18.06.2024"'],
  [{ kind: 'timestamp', unit: 'us' }, '"2024-06-18 24:00:00"'],
  [{ kind: 'timestamp', unit: 'ns' }, '"2262-04-11 23:47:16.854775808"'],
  [{ kind: 'timestamp', unit: 'us' }, '"2024-06-18 23:00:00.0000001"'],
  [decimal(36, 0), String(2n ** 128n)],
  [INT64, String(2n ** 64n)],
  [UTF8, '"\\u00g0"'],
  [UTF8, '"\\ud800\\u0041"'],
  [UTF8, '5'],
  [UTF8, '"\\ud800"'],
  [UTF8, '"\\udc00"'],
  [UTF8, '"\\x"'],
])('%j does not take %s', (type, token) => expect(() => decode(type, token)).toThrow(JetwayError));

test('a reply that is cut short, miscounted or not UTF-8 fails', () => {
  const types = [INT64, UTF8, FLOAT64];
  const reply = '{"status":"ok","responseData":{"numRows":2,"data":[[1,null],["é","b"],[0.5,1e3]]}}';
  expect(decodeReply(reply, types)).toHaveLength(2);
  const broken = [
    ...Array.from(reply, (_, length) => reply.slice(0, length)),
    ...[1, 3, 1e9].map((rows) => reply.replace(':2', `:${rows}`)),
    Buffer.from(reply, 'latin1'),
  ];
  for (const text of broken) expect(() => decodeReply(text, types), String(text)).toThrow(JetwayError);
  expect(() => decodeReply(reply, types.slice(0, 2))).toThrow(/promised shape/);
});

test('an instant with any one wrong character is refused, or read as the general parser reads it', () => {
  const types: [DataType, string][] = [
    [DATE, '2024-02-28'],
    [{ kind: 'timestamp', unit: 'ns' }, '2024-02-28 19:59:59.123456789'],
  ];
  for (const [type, text] of types) {
    for (const [at, character] of [...text].flatMap((_, at) =>
      [...'0369/:-. \x7fÿ'].map((one) => [at, one] as const),
    )) {
      const changed = text.slice(0, at) + character + text.slice(at + 1);
      const expected = parseValue(changed, type);
      if (expected === undefined) expect(() => decode(type, `"${changed}"`), changed).toThrow(JetwayError);
      else expect(decode(type, `"${changed}"`), changed).toEqual([expected]);
    }
  }
});
