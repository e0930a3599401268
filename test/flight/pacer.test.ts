import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Pacer } from '../../flight/transport/pacer.js';

test('a burst of calls starts in order over several turns, and a later one at once', async () => {
  const [pacer, started, counts] = [new Pacer(), [] as number[], [] as number[]];
  for (let call = 0; call < 8; call++) void pacer.turn().then(() => started.push(call));
  for (let turn = 0; turn < 3; turn++) counts.push(await setImmediate().then(() => started.length));
  expect([counts, started]).toEqual([
    [6, 8, 8],
    [0, 1, 2, 3, 4, 5, 6, 7],
  ]);
  expect(await Promise.race([pacer.turn().then(() => 'at once'), setImmediate('later')])).toBe('at once');
});
