import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Field, INT64 } from '../../../src/columns/data-type.js';
import type { Value } from '../../../src/columns/values.js';
import { encodePlainData } from '../../../src/common/plain-data.js';
import { allOf, conjunctsOf, type Comparison, type Predicate, type Scalar } from '../../../src/predicate/predicate.js';
import { comparison } from '../../../src/remote-sql/restate.js';
import { sorted } from '../../contract/driver.js';
import { holds, predicates } from '../../contract/oracle.js';
import type { Row } from '../../contract/subject.js';
import { contextOf } from '../../support/services.js';
import { COLUMN_TYPES, constantsFor, valuesFor } from './column-types.js';
import { newSchema, openDriver, SCALE, SEED, thick, thickRows } from './phoenix.js';

const schema = newSchema();
const driver = openDriver(schema);
const ID = { name: 'id', type: INT64 };
const ROWS = 120;

/** Key columns, other columns, and the table's properties. `?` marks a nullable part of the key. */
const TABLES: [key: string[], others: string[], properties?: string][] = [
  [['id'], Object.keys(COLUMN_TYPES)],
  [['VARCHAR?', 'INTEGER', 'VARCHAR?'], ['INTEGER']],
  [['VARCHAR? DESC', 'DECIMAL(9,2)? DESC', 'id'], ['VARCHAR']],
  [['VARCHAR DESC'], []],
  [['BOOLEAN', 'TINYINT DESC', 'VARCHAR? DESC'], ['DOUBLE']],
  [['CHAR(3)', 'TIMESTAMP DESC', 'id'], ['CHAR(3)']],
  [['CHAR(3) DESC', 'UNSIGNED_INT', 'VARBINARY'], []],
  [['DOUBLE', 'FLOAT DESC', 'DECIMAL?'], []],
  [['DATE DESC', 'BINARY(3)', 'UNSIGNED_DOUBLE'], []],
  [['TIMESTAMP', 'VARCHAR(2)?', 'BIGINT DESC'], [], 'SALT_BUCKETS=3,'],
  [['BIGINT DESC', 'INTEGER', 'CHAR(3)'], []],
  [['BINARY(3)', 'VARCHAR?'], []],
  [['VARBINARY'], []],
  [['DECIMAL', 'UNSIGNED_TIMESTAMP DESC', 'SMALLINT'], []],
];

/** An array of decimals makes its row travel as SQL text, so both ways of writing a key are tried. */
const SPELLED: Field = { name: 'spelled', type: { kind: 'list', item: COLUMN_TYPES['DECIMAL(9,2)']! } };
const isRefusedInKey = (spec: string, value: Value) => spec === 'VARBINARY' && (value as Uint8Array).at(-1) === 0xff;

/** What narrows a scan: the first key columns pinned to those of stored rows, and bounds on the next. */
function lookUps(key: readonly Field[], rows: readonly Row[]): fc.Arbitrary<Predicate> {
  const operators = fc.array(fc.constantFrom<Comparison>('<', '<=', '>', '>='), { maxLength: 2 });
  const picked = fc.array(fc.constantFrom(...rows), { minLength: 3, maxLength: 3 });
  return fc.tuple(picked, fc.nat(key.length), fc.nat(7), operators).map(([some, pinned, listed, bounds]) => {
    const conditions = key.slice(0, pinned + 1).flatMap((column, at): Predicate[] => {
      const values = some.map((row) => row[at] as Scalar | null).filter((value) => value !== null);
      if (at === pinned)
        return bounds.slice(0, values.length).map((operator, n) => comparison(column, operator, values[n]!));
      if (some[0]![at] === null) return [{ kind: 'is-null', column, negated: false }];
      return [
        (listed >> at) & 1 ? { kind: 'in', column, values, negated: false } : comparison(column, '=', values[0]!),
      ];
    });
    return allOf(conditions);
  });
}

test.concurrent.for(
  TABLES.map(([key, others, properties = ''], index) => ({ key, others, properties, index, title: key.join() })),
)(
  'the tickets of table $index, keyed $title, hold what the thick driver reads, under any filter',
  async ({ key, others, properties, index }) => {
    const [name, table] = [`T${index}`, `${schema}.T${index}`];
    const specs = [...key, ...others, ...(key.includes('id') ? [] : ['id'])].map((spec, at) => {
      const declared = spec === 'id' ? 'BIGINT' : spec.replace(/\?| DESC/g, '');
      const field = spec === 'id' ? ID : { name: `c${at}`, type: COLUMN_TYPES[declared]! };
      return { spec, declared, field, nullable: spec.includes('?') || at >= key.length };
    });
    const fields = specs.map(({ field }) => field);
    const pools = specs.map(({ spec, declared, nullable }, at) =>
      fc.constantFrom(
        ...valuesFor(declared).filter((value) => at >= key.length || !isRefusedInKey(spec, value)),
        ...(nullable ? [null] : []),
      ),
    );
    const samples = fc.sample(fc.tuple(...pools), { seed: SEED, numRuns: ROWS, unbiased: true });
    const keyed = samples.map((row, id) => row.map((cell, at) => (fields[at] === ID ? BigInt(id) : cell)));
    const columns = specs.map(
      ({ field, declared, nullable }) => `"${field.name}" ${declared}${nullable ? '' : ' NOT NULL'}`,
    );
    const parts = key.map((spec, at) => `"${fields[at]!.name}"${spec.endsWith('DESC') ? ' DESC' : ''}`);
    const width = key.length === 1 && others.length === 0 ? 100 : 1100 * (others.length + 2);
    await thick([
      `CREATE TABLE ${table} (${columns.join()}, "spelled" DECIMAL(9,2) ARRAY CONSTRAINT PK PRIMARY KEY (${parts.join()})) ${properties} GUIDE_POSTS_WIDTH=${width}`,
    ]);
    const written = keyed.map((row, id) => [...row, id < ROWS / 2 ? null : [1n]]);
    await driver.write(name, [...fields, SPELLED], written, { ifExists: 'append' });
    await thick([`UPDATE STATISTICS ${table}`]);
    const rows = await thickRows(table, fields);
    const latest = new Map(keyed.map((row) => [encodePlainData(row.slice(0, key.length)), row]));
    expect(sorted(rows)).toEqual(sorted([...latest.values()]));
    const all = await driver.split(driver.scanOf(name, fields));
    expect(all.kept.length).toBeGreaterThan(1);
    expect(await driver.rows(name, fields)).toEqual(sorted(rows));

    const { reader, aggregator } = driver.connector;
    const idsWhere = (filter: Predicate) =>
      rows.filter((row) => holds(filter, fields, row)).map((row) => row[fields.indexOf(ID)]);
    const compared = fields.filter((field) => field !== ID || key.length === 1);
    const single = predicates(compared, (field) => (field === ID ? [0n, 7n, 60n, 119n] : constantsFor(field.type)));
    const filters = fc.oneof(
      fc.array(single, { minLength: 1, maxLength: 2 }).map(allOf),
      lookUps(fields.slice(0, key.length), rows),
    );
    const property = fc.asyncProperty(filters, async (filter) => {
      const scan = driver.scanOf(name, [ID], filter);
      const ids = (await driver.read(scan)).map(([id]) => id);
      const exact = allOf(conjunctsOf(filter).filter((conjunct) => reader.pushdown!(conjunct) === 'exact'));
      const [needed, allowed] = [idsWhere(filter), idsWhere(exact)];
      expect(new Set(ids).size).toBe(ids.length);
      const [lost, extra] = [needed.filter((id) => !ids.includes(id)), ids.filter((id) => !allowed.includes(id))];
      const show = (wrong: unknown[]) => rows.filter((row) => wrong.includes(row[fields.indexOf(ID)])).slice(0, 3);
      expect({ lost: show(lost), extra: show(extra) }, encodePlainData(filter)).toEqual({ lost: [], extra: [] });
      expect([undefined, needed.length]).toContain(await aggregator!.count(scan, contextOf()));
    });
    await fc.assert(property, { seed: SEED, numRuns: (others.length > 1 ? 50 : 12) * SCALE, endOnFailure: true });
  },
);
