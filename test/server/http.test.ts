import { execFileSync } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { startHttpServer } from '../../src/server/http.js';
import { Metrics } from '../../src/server/metrics.js';

async function start(stuckSeconds?: number) {
  const server = await startHttpServer('127.0.0.1', 0, new Metrics(), stuckSeconds);
  onTestFinished(() => server.close());
  return { port: server.port, url: `http://127.0.0.1:${server.port}/healthz` };
}

/** Blocks this thread, which is the server's main one, until another process has its answer. */
function statusWhileBlocked(url: string, afterMs: number) {
  const script = `setTimeout(() => fetch(process.argv[1]).then(({ status }) => console.log(String(status))), ${afterMs})`;
  return execFileSync(process.execPath, ['-e', script, url], { encoding: 'utf8', timeout: 60_000 }).trim();
}

test('a server whose main thread is busy is healthy', async () => {
  expect(statusWhileBlocked((await start()).url, 0)).toBe('200');
});

test('a server whose main thread is stuck is not, until it runs again', async () => {
  const { url } = await start(1.5);
  expect(statusWhileBlocked(url, 1600)).toBe('503');
  await expect.poll(async () => (await fetch(url)).status, { timeout: 30_000 }).toBe(200);
});

test('a port that is taken is named as the cause', async () => {
  const { port } = await start();
  await expect(startHttpServer('127.0.0.1', port, new Metrics())).rejects.toThrow(/http_port.*EADDRINUSE/);
});
