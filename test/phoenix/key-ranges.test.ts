import fc from 'fast-check';
import { expect, test } from 'vitest';
import { arrowType, typeOfName } from '../../connectors/phoenix/schema/types.js';
import { boxesOf, boxMayMatch } from '../../connectors/phoenix/split/key-range.js';
import { cutAt } from '../../connectors/phoenix/split/row-key.js';
import { thinMarks } from '../../connectors/phoenix/split/thin.js';
import { INT64 } from '../../src/columns/data-type.js';
import { holds, predicates } from '../contract/oracle.js';

const FIELDS = ['a', 'b', 'c'].map((name) => ({ name, type: INT64 }));
const VALUES = [0n, 1n, 2n];

test('any cuts give boxes that hold each key once, and pruning keeps every match', () => {
  const keys = fc.tuple(
    ...FIELDS.map((field) =>
      fc.record({ field: fc.constant(field), descending: fc.boolean(), nullable: fc.boolean() }),
    ),
  );
  const cuts = fc.array(fc.array(fc.constantFrom(...VALUES), { minLength: 1, maxLength: 3 }), { maxLength: 8 });
  const property = fc.property(
    keys,
    cuts,
    fc.integer({ min: 1, max: 9 }),
    predicates(FIELDS, () => VALUES),
    (key, found, most, filter) => {
      const edges = [
        [],
        ...thinMarks(
          key,
          found.map((cut) => ({ cut })),
          most,
        ).map(({ cut }) => cut),
        [],
      ];
      expect(edges.length - 1).toBeLessThanOrEqual(most);
      const boxes = edges.slice(1).flatMap((to, at) => boxesOf({ key, from: edges[at]!, to }));
      const [as, bs, cs] = key.map(({ nullable }) => (nullable ? [...VALUES, null] : VALUES));
      for (const row of as!.flatMap((a) => bs!.flatMap((b) => cs!.map((c) => [a, b, c])))) {
        const homes = boxes.filter((box) => holds(box, FIELDS, row));
        expect(homes).toHaveLength(1);
        if (holds(filter, FIELDS, row)) expect(boxMayMatch(homes[0]!, filter)).toBe(true);
      }
    },
  );
  fc.assert(property, { seed: 3, numRuns: 300 });
});

test.each([
  ['INTEGER', '7fffffff', [-1n]],
  ['INTEGER', '800001', [256n]],
  ['INTEGER', '00000000', []],
  ['UNSIGNED_INT', '00000001', [1n]],
  ['DOUBLE', 'bff0000000000001', [1]],
  ['DECIMAL', 'c10233', [150n]],
  ['DECIMAL', '3e6466', [-100n]],
  ['DECIMAL DESC', '3efcc7ff', [255n]],
  ['TIMESTAMP', '800000000000000100000002', [1_000_002n]],
  ['DATE', '0000000000000001', []],
  ['VARCHAR,TINYINT', '610081', ['a', 1n]],
  ['VARCHAR DESC,TINYINT DESC', '9eff7e', ['a', 1n]],
  ['VARCHAR DESC,TINYINT', '0081', []],
  ['VARCHAR', '61c3', ['a']],
  ['CHAR,TINYINT', '61202081', ['a!!']],
])('a key of %s with the bytes %s gives its cut', (declared, hex, cut) => {
  const columns = declared.split(',').map((part) => {
    const type = typeOfName(part.split(' ')[0]!, part === 'CHAR' ? 3 : undefined)!;
    const field = { name: 'k', type: arrowType(type, { timestampUnit: 'ns', dateAsTimestamp: true, decimalScale: 2 }) };
    return { type, descending: part.endsWith('DESC'), column: { field, type, sql: '', bareName: '', nullable: true } };
  });
  expect(cutAt(Buffer.from(hex, 'hex'), columns)).toEqual(cut);
});
