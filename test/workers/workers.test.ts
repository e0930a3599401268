import { getPriority } from 'node:os';
import { afterAll, expect, test } from 'vitest';
import { JetwayError } from '../../src/common/errors.js';
import { tasksOf } from '../../src/workers/task.js';
import { Workers } from '../../src/workers/workers.js';

const task = tasksOf<typeof import('./sample-tasks.js')>(import.meta.url, './sample-tasks');
const workers = new Workers(1);
afterAll(() => workers.close());

test('typed arrays come back whole', async () => {
  const { values } = await workers.run(task('fill'), 100_000);
  expect(values).toEqual(new Float64Array(100_000).fill(7));
});

test('an error keeps its status', async () => {
  await expect(workers.run(task('fail'), 'x')).rejects.toMatchObject({ status: 'NOT_FOUND', message: 'No table x' });
});

test('cancelling drops a waiting task, and the pool goes on', async () => {
  const controller = new AbortController();
  const { signal } = controller;
  const running = workers.run(task('fill'), 1, { signal });
  const waiting = workers.run(task('spin'), undefined, { signal });
  const reason = new JetwayError('CANCELLED', 'Stop');
  controller.abort(reason);
  await expect(waiting).rejects.toBe(reason);
  expect((await running).values[0]).toBe(7);
  expect((await workers.run(task('fill'), 1)).values[0]).toBe(7);
});

test.runIf(process.platform === 'linux')('every thread yields to the main one', async () => {
  const [pool, own] = [new Workers(3), getPriority()];
  const priorities = await Promise.all([0, 1, 2].map(() => pool.run(task('priority'), undefined)));
  await pool.close();
  expect([priorities, getPriority()]).toEqual([Array(3).fill(Math.min(own + 5, 19)), own]);
});
