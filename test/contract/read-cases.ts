import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JetwayError } from '../../src/common/errors.js';
import { allOf, conjunctsOf, NEVER, type Predicate } from '../../src/predicate/predicate.js';
import { contextOf } from '../support/services.js';
import { sorted, travelled } from './driver.js';
import { type Fixture, ID } from './fixture.js';
import { holds, predicates } from './oracle.js';
import type { Subject } from './subject.js';

export function readCases(subject: Subject, fixture: () => Fixture): void {
  const seeded = async () => {
    const f = fixture();
    const rows = f.rowsIn([0, 1, 2], 0, 30);
    await f.seed('t', f.fields, rows);
    return { f, rows };
  };

  test('lists and describes tables', async () => {
    expect(await fixture().list()).toEqual([]);
    const { f } = await seeded();
    await f.seed('other', f.fields, f.rowsIn([0], 0));
    expect(await f.connector.catalog.listSchemas(contextOf())).toContain(f.connector.catalog.defaultSchema);
    expect((await f.list()).sort()).toEqual(['other', 't']);
    expect({ ...(await f.describe('t')), primaryKey: undefined }).toEqual({ name: f.nameOf('t'), fields: f.fields });
    for (const name of [
      'missing',
      'T',
      't ',
      '',
      '.',
      '..',
      '../t',
      './t',
      't/',
      't\0',
      "t' OR '1'='1",
      'x'.repeat(5000),
    ]) {
      expect(await f.describe(name), name).toBeUndefined();
    }
    expect(await f.connector.catalog.describe({ schema: 'missing', table: 't' }, contextOf())).toBeUndefined();
  });

  test('splits are plain data, disjoint, complete, and the same for any columns', async () => {
    const { f, rows } = await seeded();
    const { kept, total } = await f.split(f.scanOf('t', f.fields));
    expect(travelled(kept)).toEqual(kept);
    expect(total).toBe(kept.length);
    const narrow = await f.split(f.scanOf('t', [ID]));
    const parts = await Promise.all(narrow.kept.map((split) => f.readSplit(f.scanOf('t', f.fields), split.detail)));
    expect(sorted(parts.flat())).toEqual(rows);
  });

  test('reads any columns in any order, and none', async () => {
    const { f, rows } = await seeded();
    for (const positions of [[2, 0, 1], [1], [0], [2, 1], []]) {
      const columns = positions.map((position) => f.fields[position]!);
      expect(await f.rows('t', columns)).toEqual(sorted(rows.map((row) => positions.map((at) => row[at]!))));
    }
  });

  test('gives every stored type and value exactly', async () => {
    const f = fixture();
    const { fields, rows } = f.awkwardTable();
    await f.seed('t', fields, rows);
    expect((await f.describe('t'))!.fields).toEqual(fields);
    expect(await f.rows('t')).toEqual(rows);
  });

  test('pruning loses no row, and exact conjuncts and counts are exact', async () => {
    const f = fixture();
    const { fields, rows } = f.awkwardTable();
    await f.seed('t', fields, rows);
    const { reader, aggregator } = f.connector;
    const idsWhere = (filter: Predicate) => rows.filter((row) => holds(filter, fields, row)).map((row) => row[1]);
    const filters = predicates(fields, (field) =>
      field === f.part ? [-2, -1, 0, 3, 7, 8].map((partition) => f.partValue(partition)) : f.valuesOf(field),
    );
    const property = fc.asyncProperty(filters, async (filter) => {
      const scan = f.scanOf('t', [ID], filter);
      const ids = (await f.read(scan)).map(([id]) => id);
      const exact = allOf(conjunctsOf(filter).filter((conjunct) => reader.pushdown?.(conjunct) === 'exact'));
      const [needed, allowed] = [idsWhere(filter), idsWhere(exact)];
      expect(new Set(ids).size).toBe(ids.length);
      expect(needed.filter((id) => !ids.includes(id))).toEqual([]);
      expect(ids.filter((id) => !allowed.includes(id))).toEqual([]);
      expect([undefined, needed.length]).toContain(await aggregator?.count(scan, contextOf()));
    });
    await fc.assert(property, { seed: 2013, numRuns: subject.predicateRuns ?? 400 });
  });

  test.skipIf(subject.lacks.includes('pruning'))('a filter on the partition column prunes splits', async () => {
    const { f } = await seeded();
    const all = await f.split(f.scanOf('t', [ID]));
    const filter: Predicate = { kind: 'compare', column: f.part, operator: '>=', value: f.partValue(2) };
    const some = await f.split(f.scanOf('t', [ID], filter));
    expect([some.kept.length * 3, some.total]).toEqual([all.total, all.total]);
    expect((await f.split(f.scanOf('t', [ID], NEVER))).kept).toEqual([]);
  });

  test.skipIf(subject.lacks.includes('aggregator'))('counts a whole table', async () => {
    const { f, rows } = await seeded();
    expect(await f.connector.aggregator!.count(f.scanOf('t', []), contextOf())).toBe(rows.length);
  });

  test('a limit leaves at least that many rows of each split', async () => {
    const { f } = await seeded();
    const scan = f.scanOf('t', f.fields);
    for (const { detail } of (await f.split(scan)).kept) {
      const [all, some] = [await f.readSplit(scan, detail), await f.readSplit({ ...scan, limit: 3 }, detail)];
      expect(some.length).toBeGreaterThanOrEqual(Math.min(3, all.length));
      expect(all).toEqual(expect.arrayContaining<unknown>(some));
    }
  });

  test('a cancelled read fails, and abandoned reads block no other', async () => {
    const { f, rows } = await seeded();
    const scan = f.scanOf('t', f.fields);
    const { detail } = (await f.split(scan)).kept[0]!;
    const open = (signal?: AbortSignal) =>
      f.connector.reader.read(scan, detail, contextOf({}, signal))[Symbol.asyncIterator]();
    const reason = new JetwayError('CANCELLED', 'Stop');
    await expect(open(AbortSignal.abort(reason)).next()).rejects.toBe(reason);
    const suspended = Array.from({ length: 20 }, () => open());
    await Promise.all(suspended.map((iterator) => iterator.next()));
    expect(await f.rows('t')).toEqual(rows);
    await Promise.all(suspended.map((iterator) => iterator.return?.()));
  });
}
