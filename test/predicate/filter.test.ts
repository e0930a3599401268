import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sliceColumn } from '../../src/columns/slice.js';
import { takeColumn } from '../../src/columns/take.js';
import { columnOf } from '../../src/columns/values.js';
import { matchRows } from '../../src/predicate/filter.js';
import { awkwardValues } from '../contract/awkward-values.js';
import { holds, predicates } from '../contract/oracle.js';
import { leafTypes, presentValues } from '../support/arbitraries.js';

const LONG_TEXTS = [15, 16, 17, 32, 33].flatMap((length) => ['', 'a', 'é'].map((end) => 'x'.repeat(length) + end));

const cases = leafTypes
  .filter(({ kind }) => kind !== 'null')
  .chain((type) =>
    fc.array(presentValues(type), { minLength: 1, maxLength: 6 }).chain((some) => {
      const field = { name: 'value', type };
      const awkward = awkwardValues(type).filter((value) => value !== null);
      const values = [...some, ...awkward, ...(type.kind === 'utf8' ? LONG_TEXTS : [])];
      return fc.tuple(
        fc.constant(field),
        fc.constant([...values, null]),
        predicates([field], () => values),
        fc.constantFrom(0, 1, 61, 9001),
      );
    }),
  );

test('the rows that match are those of a plain comparison, for every type and across blocks', () => {
  fc.assert(
    fc.property(cases, ([field, values, predicate, length]) => {
      const picks = Uint32Array.from({ length: length + 3 }, (_, row) => row % values.length);
      const column = sliceColumn(takeColumn(columnOf(field.type, values), picks), 3, length + 3);
      const right = values.map((value) => Number(holds(predicate, [field], [value])));
      const mask = matchRows(predicate, length, () => column);
      expect(mask.join('')).toBe(Array.from(picks.subarray(3), (pick) => right[pick]).join(''));
    }),
    { seed: 1, numRuns: 1500 },
  );
});

test('a long list of constants is searched, and an empty one matches nothing', () => {
  const column = { name: 'id', type: { kind: 'int', bits: 64, signed: true } } as const;
  const ids = Array.from({ length: 3000 }, (_, id) => BigInt(id - 1500));
  const matches = (values: bigint[], negated: boolean) => [
    ...matchRows({ kind: 'in', column, values, negated }, ids.length, () => columnOf(column.type, ids)),
  ];
  const listed = (id: bigint) => id % 3n === 0n && id > -1400n && id < 1400n;
  expect(matches(ids.filter(listed).reverse(), false)).toEqual(ids.map((id) => Number(listed(id))));
  expect([new Set(matches([], false)), new Set(matches([], true))]).toEqual([new Set([0]), new Set([1])]);
});
