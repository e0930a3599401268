import fc from 'fast-check';

/** A column and SQL for its awkward values. `near` are further constants to compare it with, often of other types. */
export interface AwkwardColumn {
  name: string;
  type: string;
  values: string[];
  near: string[];
}

const texts = (...items: string[]) => items.map((item) => `'${item}'`);
const typed = (type: string, ...items: string[]) => items.map((item) => `'${item}'::${type}`);
const NUMBERS = [
  '0',
  '1',
  '-1',
  '0.5',
  '-0.5',
  '1.5e0',
  '0.1',
  '0.1e0',
  '127',
  '128',
  '-129',
  '16777217',
  '9007199254740992e0',
  '9007199254740993',
  '1e300',
  ...typed('DOUBLE', 'nan', 'inf'),
];
const INSTANTS = [
  ...typed('DATE', '1969-12-31', '1970-01-01'),
  ...typed('TIMESTAMP', '1969-12-31 23:59:59.9995', '1970-01-01 00:00:00.000001', '2200-01-01'),
  ...texts('1969-12-31 23:59:59.999', '1970-01-01'),
];
const ZONED = [...INSTANTS, ...typed('TIMESTAMPTZ', '1970-01-01 01:00:00+01', '1900-01-01 00:00:00.0005')];

export const AWKWARD_COLUMNS: AwkwardColumn[] = [
  { name: 'tiny', type: 'TINYINT', values: ['-128', '-1', '0', '1', '127'], near: NUMBERS },
  {
    name: 'big',
    type: 'BIGINT',
    values: [
      '-9223372036854775808',
      '-9007199254740993',
      '-1',
      '0',
      '4294967296',
      '9007199254740992',
      '9007199254740993',
      '9223372036854775807',
    ],
    near: NUMBERS,
  },
  {
    name: 'unsigned',
    type: 'UBIGINT',
    values: ['0', '1', '9223372036854775808', '18446744073709551615'],
    near: NUMBERS,
  },
  {
    name: 'single',
    type: 'FLOAT',
    values: typed('FLOAT', 'nan', '-inf', '-0.0', '0', '0.1', '16777216', 'inf'),
    near: NUMBERS,
  },
  {
    name: 'wide',
    type: 'DOUBLE',
    values: typed('DOUBLE', 'nan', '-inf', '-0.0', '0', '5e-324', '0.1', '9007199254740992', 'inf'),
    near: NUMBERS,
  },
  {
    name: 'price',
    type: 'DECIMAL(30,2)',
    values: ['-99999999999999999999.99', '-0.01', '0', '0.5', '184467440737095516.16'],
    near: [...NUMBERS, '0.005', '-0.011'],
  },
  {
    name: 'word',
    type: 'VARCHAR',
    values: texts(
      '',
      ' ',
      'a',
      'A',
      'ab',
      'a%',
      'a\x7f',
      'b',
      'ÿ',
      'ÿa',
      '～',
      '😀',
      '😀a',
      '\u{10ffff}',
      'a word of more than twelve bytes',
    ),
    near: texts('aa', '\uffff', '\ud7ff'),
  },
  {
    name: 'bytes',
    type: 'BLOB',
    values: typed('BLOB', '', '\\x00', 'a', '\\x5C', '\\x7F', '\\xFF', '\\xFF\\x00'),
    near: [],
  },
  { name: 'flag', type: 'BOOLEAN', values: ['true', 'false'], near: [] },
  {
    name: 'born',
    type: 'DATE',
    values: typed('DATE', '0001-01-01', '1969-12-31', '1970-01-01', '9999-12-31'),
    near: ZONED,
  },
  {
    name: 'moment',
    type: 'TIMESTAMPTZ',
    values: typed(
      'TIMESTAMPTZ',
      '1900-01-01',
      '1969-12-31 00:00:00',
      '1969-12-31 23:59:59.999',
      '1970-01-01',
      '1970-01-01 00:00:00.001',
      '2300-01-01',
    ),
    near: ZONED,
  },
  {
    name: 'tick',
    type: 'TIMESTAMP_NS',
    values: typed(
      'TIMESTAMP_NS',
      '1700-01-01',
      '1969-12-31 23:59:59.999999999',
      '1970-01-01',
      '1970-01-01 00:00:00.000001001',
    ),
    near: INSTANTS,
  },
];

/** `count` rows of VALUES. Each starts with its `id`. */
export function awkwardRows(columns: AwkwardColumn[], count: number, seed: number, notNull = ''): string[] {
  const cells = columns.map(({ name, values }) =>
    fc.integer({ min: name === notNull ? 0 : -1, max: values.length - 1 }),
  );
  // Runs of equal values make splits whose range is one value, or nulls alone.
  const rows = fc.sample(fc.tuple(...cells), { seed, numRuns: count, unbiased: true });
  for (let row = 1; row < count; row++)
    rows[row] = rows[row]!.map((cell, at) => ((row + at) % (2 + (at % 5)) === 0 ? cell : rows[row - 1]![at]!));
  return rows.map(
    (row, id) =>
      `(${id}, ${row.map((cell, at) => `CAST(${columns[at]!.values[cell] ?? 'NULL'} AS ${columns[at]!.type})`).join(', ')})`,
  );
}

export function awkwardCondition(columns: AwkwardColumn[]): fc.Arbitrary<string> {
  const leaf = fc.constantFrom(...columns).chain(({ name, type, values, near }) => {
    const constant = fc.constantFrom(...values, ...values, ...near, 'NULL');
    const not = fc.constantFrom('', 'NOT ');
    const operator = fc.constantFrom('=', '<>', '<', '<=', '>', '>=', 'IS DISTINCT FROM', 'IS NOT DISTINCT FROM');
    const forms = [
      fc.tuple(operator, constant).map(([op, value]) => `${name} ${op} ${value}`),
      fc.tuple(operator, constant).map(([op, value]) => `${value} ${op} ${name}`),
      fc.tuple(not, constant, constant).map(([no, low, high]) => `${name} ${no}BETWEEN ${low} AND ${high}`),
      fc
        .tuple(not, fc.array(constant, { minLength: 1, maxLength: 7 }))
        .map(([no, list]) => `${name} ${no}IN (${list.join(', ')})`),
      not.map((no) => `${name} IS ${no}NULL`),
    ];
    if (type === 'VARCHAR') {
      const pattern = fc
        .tuple(fc.constantFrom(...values), fc.constantFrom('%', '%', '_', '%a'))
        .map(([text, end]) => `${text.slice(0, -1)}${end}'`);
      forms.push(...Array(3).fill(fc.tuple(not, pattern).map(([no, text]) => `${name} ${no}LIKE ${text}`)));
      forms.push(constant.map((value) => `${name} COLLATE NOCASE = ${value}`));
    }
    if (type === 'BOOLEAN') forms.push(fc.constantFrom(name, `${name} IS TRUE`, `${name} IS NOT FALSE`));
    if (type.startsWith('TIMESTAMP'))
      forms.push(
        fc.tuple(operator, fc.constantFrom(...INSTANTS.slice(0, 2))).map(([op, day]) => `${name}::DATE ${op} ${day}`),
      );
    return fc.oneof(...forms);
  });
  return fc.letrec<{ condition: string }>((tie) => ({
    condition: fc.oneof(
      { maxDepth: 3 },
      { arbitrary: leaf, weight: 8 },
      { arbitrary: fc.constant('id % 3 = 0'), weight: 1 },
      { arbitrary: tie('condition').map((inner) => `NOT (${inner})`), weight: 3 },
      {
        arbitrary: fc
          .tuple(tie('condition'), fc.constantFrom('AND', 'OR'), tie('condition'))
          .map(([a, join, b]) => `(${a}) ${join} (${b})`),
        weight: 8,
      },
    ),
  })).condition;
}
