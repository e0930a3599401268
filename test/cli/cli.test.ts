import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { makeCertificates } from '../support/certificates.js';

const BIN = fileURLToPath(new URL('../../bin/jetway.js', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'jetway-test-'));
const children: ChildProcessWithoutNullStreams[] = [];
afterAll(() => {
  for (const child of children) child.kill('SIGKILL');
  rmSync(folder, { recursive: true });
});

function start(args: string[], temporary = folder) {
  mkdirSync(temporary, { recursive: true });
  children.push(spawn(process.execPath, [BIN, ...args], { cwd: folder, env: { ...process.env, TMPDIR: temporary } }));
  return children.at(-1)!;
}

async function jetway(args: string[], input = '', temporary = folder) {
  const child = start(args, temporary);
  child.stdin.end(input);
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
  return { status, stdout, stderr };
}

async function serve(temporary = folder, ...flags: string[]) {
  const child = start(['serve', '--data', 'data', '--port', '0', ...flags], temporary);
  const line = String((await once(child.stdout, 'data'))[0]);
  expect(line).toMatch(/^Jetway is listening on grpc(\+tls)?:\/\/127\.0\.0\.1:\d+\n$/);
  return { child, url: line.trim().split(' ').at(-1)! };
}

const { url } = await serve();
const query = (sql: string, ...flags: string[]) => jetway(['query', sql, '--url', url, ...flags]);

test('a table aligns its columns and spells out control characters', async () => {
  expect(await query("FROM (VALUES (1, 'a' || chr(27) || chr(10)), (1000, NULL)) t(n, text)")).toEqual({
    status: 0,
    stdout: '   n  text\n----  ---------\n   1  a\\u001b\\n\n1000  NULL\n(2 rows)\n',
    stderr: '',
  });
});

test('CSV keeps NULL and empty text apart, and takes SQL from stdin', async () => {
  const sql = `\ufeffSELECT NULL AS "a,b", '' AS e, 'say "x"' AS q, 9007199254740993 AS n, [0.10] AS l;\r\n`;
  const { stdout } = await jetway(['query', '--url', url, '--format', 'csv'], sql);
  expect(stdout).toBe('"a,b",e,q,n,l\n,"","say ""x""",9007199254740993,[0.10]\n');
});

test('a failed query leaves the output file as it was', async () => {
  await query('SELECT 1 AS a', '--format', 'csv', '--output', 'out.csv');
  const failing = "SELECT if(range < 400000, range, error('late')) FROM range(400001)";
  expect(await query(failing, '--format', 'csv', '--output', 'out.csv')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('late'),
  });
  expect(readFileSync(join(folder, 'out.csv'), 'utf8')).toBe('a\n1\n');
  expect(readdirSync(folder).filter((name) => name.startsWith('out'))).toEqual(['out.csv']);
});

test('SQL may start with a comment', async () => {
  expect((await query('-- One row\nSELECT 1 AS a', '--format=csv')).stdout).toBe('a\n1\n');
});

test.each([
  ['SELECT 1', 0, ''],
  ['CREATE TABLE never (n INT)', 1, 'jetway: The output was closed, so the statements after number 1 did not run\n'],
])('a reader that leaves before %s gives status %i', async (next, status, stderr) => {
  const child = start(['query', `FROM range(1000000000); ${next}`, '--url', url]);
  child.stdout.once('data', () => child.stdout.destroy());
  expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual([stderr, [status, null]]);
});

test.each([
  [['serv'], 'Did you mean "serve"'],
  [['serve', '--prot', '1'], '--prot'],
  [['serve', '--port', 'x'], '--port'],
  [['serve', '--config', 'bad.yaml'], 'bad.yaml, line 1'],
  [['query', 'SELECT 1', '--format', 'xml'], '--format'],
  [['query', 'SELECT 1', '--user', 'me'], 'JETWAY_PASSWORD'],
  [['hash-password'], 'one password'],
])('%j is bad usage', async (args, message) => {
  writeFileSync(join(folder, 'bad.yaml'), 'prot: 1');
  expect(await jetway(args)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});

test('a port in use is a failure that names it', async () => {
  const { port } = new URL(url);
  expect(await jetway(['serve', '--port', port])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(port),
  });
});

test('the TLS flags reach a server that wants a certificate', async () => {
  const { roots, server, client } = await makeCertificates();
  for (const [name, pem] of Object.entries({ roots, ...client })) writeFileSync(join(folder, name), pem);
  writeFileSync(join(folder, 'tls.json'), JSON.stringify({ tls: { ...server, client_ca: 'roots' } }));
  const flags = ['--url', (await serve(folder, '--config', 'tls.json')).url, '--tls-roots', 'roots', '--format', 'csv'];
  expect(await jetway(['query', 'SELECT 1 AS a', ...flags, '--tls-cert', 'cert', '--tls-key', 'key'])).toEqual({
    status: 0,
    stdout: 'a\n1\n',
    stderr: '',
  });
  expect(await jetway(['query', 'SELECT 1', ...flags])).toMatchObject({ status: 1, stdout: '' });
});

test('--version and --help', async () => {
  expect((await jetway(['--version'])).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
  expect(await jetway(['query', '--help'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('jetway serve'),
  });
});

test("SIGTERM ends a busy server at its deadline, and a start removes a killed one's scratch folder", async () => {
  const temporary = join(folder, 'stopping');
  const killed = await serve(temporary);
  killed.child.kill('SIGKILL');
  await once(killed.child, 'exit');
  expect(readdirSync(temporary)).toHaveLength(1);
  writeFileSync(join(folder, 'brief.yaml'), 'limits: { shutdown_seconds: 1 }');
  const server = await serve(temporary, '--config', 'brief.yaml');
  const client = start(['query', 'FROM range(1000000000000)', '--url', server.url]);
  await once(client.stdout, 'data');
  client.stdout.resume();
  server.child.kill('SIGTERM');
  const [[serverStatus], [clientStatus]] = await Promise.all([once(server.child, 'exit'), once(client, 'exit')]);
  expect([serverStatus, clientStatus, readdirSync(temporary)]).toEqual([0, 1, []]);
});

test('the demo prunes, writes Druid segments, reads them back and cleans up', async () => {
  const temporary = join(folder, 'demo');
  const { status, stdout, stderr } = await jetway(['demo'], '', temporary);
  expect([status, stderr, readdirSync(temporary)]).toEqual([0, '', []]);
  expect(stdout).toContain('3 of 12 endpoints');
  expect(stdout).toContain(`${(92 * 24 * 60).toLocaleString('en-US')} rows in druid.druid.summer_trips`);
  const trips = [...stdout.matchAll(/^ {3}(?:Helsinki|Lisbon|Osaka|Quito) +(\d+)/gm)].map((match) => Number(match[1]));
  expect(trips.reduce((sum, count) => sum + count, 0)).toBe(31 * 24 * 60);
});
