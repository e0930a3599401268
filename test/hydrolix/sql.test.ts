import { describe, expect, test } from 'vitest';
import { outputOf, renderHeadSelect } from '../../connectors/hydrolix/sql/select.js';
import { typeOfName } from '../../connectors/hydrolix/schema/engine-types.js';
import { queryText } from '../../connectors/hydrolix/sql/subquery.js';
import { whereOf } from '../../connectors/hydrolix/sql/where.js';
import { blockFilterOf } from '../../connectors/hydrolix/read/turbine/block-filter.js';
import { typeName } from '../../src/columns/data-type.js';
import { allOf, ALWAYS, anyOf, type Predicate } from '../../src/predicate/predicate.js';
import { tableWith } from './layouts.js';

const ODD = 'a`b\\c\'d"#';
const { layout, field, is, among } = tableWith({
  ts: 'datetime',
  seen: 'datetime64',
  fine: { type: 'datetime64', resolution: 'us' },
  word: 'string',
  plain: { type: 'string', index: false },
  x: 'double',
  n: 'int32',
  id: 'uuid',
  ips: { type: 'array', elements: [{ type: 'ip' }] },
  flags: { type: 'map', elements: [{ type: 'string' }, { type: 'boolean' }] },
  _c0: 'int8',
  [ODD]: 'string',
});

describe('for the head', () => {
  test.each<[Predicate, string | boolean]>([
    [is(ODD, '=', "it's \\ `\n"), "`a\\`b\\\\c'd\"#` = 'it\\'s \\\\ `\\x0a'"],
    [is('id', '>', 'a'), "toString(`id`) > 'a'"],
    [is('x', '>', 1.5), '(`x` > 1.5e+0 OR isNaN(`x`) = 1)'],
    [among('n', [1n, 2n], true), '(`n` NOT IN (1, 2) AND `n` IS NOT NULL)'],
    [is('seen', '<', -5n), "`seen` < fromUnixTimestamp64Milli(toInt64(-5), 'UTC')"],
    [is('fine', '=', 5n), "`fine` = fromUnixTimestamp64Micro(toInt64(5), 'UTC')"],
    [is('ts', '<', 2n ** 32n), '`ts` IS NOT NULL'],
    [is('ts', '<', -1n), false],
  ])('condition %# is written exactly', (filter, sql) => {
    expect(whereOf(layout, filter)).toEqual({ condition: { sql, exact: true }, left: ALWAYS });
  });

  test('the bounds of a slice come first, on the bare primary', () => {
    expect(whereOf(layout, is('n', '=', 1n), [10, 20]).condition.sql).toBe(
      "`ts` >= toDateTime(10, 'UTC') AND `ts` < toDateTime(20, 'UTC') AND `n` = 1",
    );
  });

  test('a conjunct that would make the query too long is left to the reader', () => {
    const long = among(
      'n',
      Array.from({ length: 40_000 }, (_, at) => BigInt(at)),
    );
    expect(whereOf(layout, allOf([long, is('n', '>', 1n)]))).toEqual({
      condition: { sql: '`n` > 1', exact: false },
      left: long,
    });
  });

  // The simulator's engine is newer than Hydrolix's, and would send some of these without a cast.
  test('columns are cast, under aliases that hide no column', () => {
    const outputs = ['ts', 'id', 'ips', 'flags', '_c0'].map((name) => outputOf(layout.columns.get(name)!));
    expect(renderHeadSelect({ outputs, from: layout.from, limit: 3 }, ['a = 1']).sql).toBe(
      "SELECT toDateTime64(`ts`, 0, 'UTC') AS _cc0, toString(`id`) AS _cc1, " +
        'arrayMap(item0 -> toString(item0), `ips`) AS _cc2, ' +
        'mapApply((key0, value0) -> (key0, toBool(value0 != 0)), `flags`) AS _cc3, ' +
        '`_c0` AS _cc4 FROM `p`.`t` LIMIT 3 SETTINGS a = 1',
    );
  });
});

test.each<[Predicate, string | undefined]>([
  [allOf([is('word', '=', "it's"), is('seen', '>', 5n)]), `["word" = 'it''s' AND "seen" > '5']`],
  [among('word', ['a', 'b', 'c']), `[(("word" = 'a' OR "word" = 'b') OR "word" = 'c')]`],
  [{ kind: 'prefix', column: field('word'), prefix: 'ab', negated: false }, `[("word" >= 'ab' AND "word" < 'ac')]`],
  [allOf([is('word', '<', 'a'), is('n', '=', 1n)]), `["word" < 'a']`],
  [anyOf([is('word', '<', 'a'), is('n', '=', 1n)]), undefined],
  [is('ts', '>', 5n), undefined],
  [is('plain', '=', 'a'), undefined],
  [is('word', '=', 'a\\'), undefined],
  [is(ODD, '=', 'a'), undefined],
])("hdx_reader's block filter %# says only what is sure", (filter, expr) => {
  expect(blockFilterOf(filter, layout)).toBe(expr);
});

describe('a native query', () => {
  test.each([
    ['SELECT 1; -- done', 'SELECT 1'],
    ["/* ; */ (SELECT ';)', `a\\`;` # )\n)", "/* ; */ (SELECT ';)', `a\\`;` # )\n)"],
    ['with $a$;$a$ AS x select x', 'with $a$;$a$ AS x select x'],
  ])('%j is taken', (query, inner) => {
    expect(queryText(query)).toBe(inner);
  });

  test.each([
    ['', /one SELECT/],
    ['DROP TABLE t', /read-only/],
    ['SELECT 1; SELECT 2', /one SELECT/],
    ['SELECT 1) UNION ALL (SELECT 2', /parenthesis/],
    ['SELECT (1', /parenthesis/],
    ['/* '.repeat(80_000), /one SELECT/],
    ["\\'".repeat(120_000), /one SELECT/],
    [`SELECT ${'1'.repeat(2 ** 18)}`, /at most 262144 characters/],
  ])('%# is refused', (query, message) => {
    expect(() => queryText(query)).toThrow(message);
  });

  test.each([
    ['LowCardinality(Nullable(String))', 'utf8'],
    ["DateTime64(4, 'Asia/Tokyo')", 'timestamp[us, UTC]'],
    ['Decimal(50, 3)', 'decimal(76, 3)'],
    ["Map(Enum8('a,)' = 1), Array(Nullable(UInt16)))", 'map<utf8, list<uint16>>'],
    ['Tuple(`a b` Int8, c Tuple(Date, Int128))', 'struct<"a b": int8, "c": struct<"1": date, "2": utf8>>'],
  ])('gives %s as %s', (name, served) => {
    expect(typeName(typeOfName(name, 'c').type)).toBe(served);
  });
});
