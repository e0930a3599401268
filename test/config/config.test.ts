import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, expect, test, vi } from 'vitest';
import { redactor } from '../../src/common/redact.js';
import { ConfigError } from '../../src/config/config.js';
import { type Flags, loadConfig } from '../../src/config/load-config.js';
import { CONNECTOR_TYPES } from '../../src/server/connector-types.js';

const folder = mkdtempSync(join(tmpdir(), 'jetway-test-'));
afterAll(() => rmSync(folder, { recursive: true }));
const SECRET = 'hunter2@/:#';
vi.stubEnv('TEST_SECRET', SECRET);

function load(content: string | Buffer, flags: Flags = {}) {
  writeFileSync(join(folder, 'jetway.yaml'), content);
  return loadConfig({ config: join(folder, 'jetway.yaml'), ...flags }, CONNECTOR_TYPES);
}

const SAMPLE = `port: "4000"
signing_key: [0123, "\${TEST_SECRET}", "$\${not_a_secret}"]
default_catalog: Lake
engine: { memory_limit: 1.5 GiB }
catalogs:
  druid:
    type: druid
    metadata: postgresql://druid:\${TEST_SECRET}@127.0.0.1:5432/druid
    storage: ./segments
    options: { DRUID.segment_granularity: HOUR, jetway.truncate_nanoseconds: True, jetway.partition_by: Day }
  lake: { type: parquet, path: ./däta }
`;

test('a file gives its settings, with secrets filled in and text kept as written', async () => {
  expect(await load(SAMPLE)).toMatchObject({
    host: '127.0.0.1',
    port: 4000,
    signingKeys: ['0123', SECRET, '${not_a_secret}'],
    defaultCatalog: 'lake',
    engine: { memoryBytes: 1.5 * 2 ** 30 },
    baseDirectory: folder,
    catalogs: [
      {
        name: 'druid',
        settings: { metadata: 'postgresql://druid:hunter2%40%2F%3A%23@127.0.0.1:5432/druid' },
        options: {
          'druid.segment_granularity': 'HOUR',
          'jetway.truncate_nanoseconds': 'true',
          'jetway.partition_by': 'Day',
        },
      },
      { name: 'lake', settings: { path: './däta' } },
    ],
  });
});

test.each([
  ['a byte-order mark', Buffer.from(`\ufeff${SAMPLE}`)],
  ['CRLF', Buffer.from(SAMPLE.replaceAll('\n', '\r\n'))],
  ['UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le').swap16()],
])('%s changes nothing', async (_, bytes) => {
  expect(await load(bytes)).toEqual(await load(SAMPLE));
});

test.each([
  ['UTF-8', Buffer.from('port: 1\nsigning_key: é', 'latin1')],
  ['UTF-16LE', Buffer.from('\ufeffport: 1\nsigning_key: \ud83d!', 'utf16le')],
])('bytes that are not %s are refused, not replaced', async (encoding, bytes) => {
  await expect(load(bytes)).rejects.toThrow(`line 2: not ${encoding} text`);
});

test('JSON, merge keys and secrets in files work', async () => {
  writeFileSync(join(folder, 'key'), 'from a file\n');
  expect(await load('{"port": 1, "signing_key": "${file:key}", "allow_anonymous": true}')).toMatchObject({
    port: 1,
    signingKeys: ['from a file'],
  });
  expect(
    (await load('catalogs:\n  a: &base { type: parquet, path: x }\n  b: { <<: *base, path: y }')).catalogs[1]!.settings,
  ).toEqual({ path: 'y' });
});

test('the first catalog is the default, whatever its name', async () => {
  expect(
    (await load('catalogs:\n  lake: { type: parquet, path: x }\n  2024: { type: parquet, path: y }')).defaultCatalog,
  ).toBe('lake');
});

test('flags outrank the file, and without catalogs the embedded ones serve', async () => {
  expect(await load('port: 1\nhost: localhost', { port: 0, host: '::1' })).toMatchObject({
    port: 0,
    host: '::1',
    defaultCatalog: 'local',
  });
  const { catalogs } = await loadConfig({ data: 'here' }, CONNECTOR_TYPES);
  expect(catalogs.map(({ name }) => name)).toEqual(['local', 'druid']);
  expect(catalogs[0]!.settings).toEqual({ path: resolve('here') });
});

test.each([
  ['host: localhost\nprot: 1', 'line 2: unknown key "prot". The nearest known key is "port"'],
  ['catalogs:\n  a:\n    type: parquet\n    pth: x', 'line 4: unknown key "pth". The nearest known key is "path"'],
  ['engine:\n  max_query: 1', 'line 2: unknown key "max_query". The nearest known key is "max_queries"'],
  ['catalogs:\n  a:\n    typ: parquet\n    path: x', 'line 3: unknown key "typ". The nearest known key is "type"'],
  ['catalogs:\n  a:\n    type: parquet', 'line 2: catalogs.a.path is missing'],
  ['catalogs:\n  a: { type: parket, path: x }', 'line 2: type must be one of'],
  [
    'catalogs:\n  a:\n    type: parquet\n    path: x\n    options:\n      jetway.overwite: table',
    'line 6: Unknown option "jetway.overwite"',
  ],
  ['\nport: 70000', 'line 2: port: must be a whole number from 0 to 65535'],
  ['port: 1\nport: 2', 'line 2: not valid YAML (duplicate key)'],
  ['signing_key: ${TEST_UNSET}', 'line 1: the environment variable "TEST_UNSET" is not set'],
  ['signing_key: ${file:missing}', 'there is no such file'],
  ['signing_key: ""', 'signing_key'],
  ['port: ${TEST_SECRET}', 'port: must be'],
  ['signing_key: "hunter2\nport: 1', 'not valid YAML'],
  ['engine: { signing_key:hunter2 }', 'unknown key'],
  ['catalogs: { a: { type: parquet, path: ${TEST_SECRET} } }', 'put ${...} in quotes'],
  ['default_catalog: nope', 'must be one of "local", "druid"'],
  ['host: 0.0.0.0', 'allow_anonymous'],
  ['# Nothing\n', 'holds no settings'],
  ['{"users": {\n"me": {"password": null}}}', 'line 2: null is no setting'],
  ['signing_key: [hunter2, ~]', 'line 1: null is no setting'],
  ['host:\u00a0localhost\nport: 1', 'no-break space'],
  ['users: {}', 'nobody could log in'],
  ['users:\n  me: { read: ["*"] }', 'line 2: the user "me" needs a password'],
  ['users:\n  me:\n    pasword: hunter2', 'line 3: unknown key "pasword". The nearest known key is "password"'],
  ['users: { me: { password_hash: hunter2 } }', 'must be what jetway hash-password prints'],
  [
    'users:\n  me:\n    password: hunter2\n    read:\n      - local\n      - lokal.*',
    'line 6: the user "me" has a read pattern that starts',
  ],
  ['users: { me: { password: hunter2, read: "*" } }', 'users.me.read must hold a list'],
  ['users:\n  me:\n    password: hunter2\n    read: [*]', 'put * in quotes'],
  ['users: { me: { password: hunter2, native: [local.main] } }', 'must be the name of a catalog'],
  ['signing_key: hunter2\nusers: { me: { password: x } }', 'at least 16 characters'],
  ['jwt: { issuer: a, audience: b, jwks_url: "https://id.test" }', 'jwt needs users'],
  [
    'users: { me: {} }\njwt: { issuer: a, audience: b, jwks_url: "http://id.test" }',
    'line 2: jwt.jwks_url must be an https URL',
  ],
  ['locations: ["host:1"]', 'must look like grpc+tls://HOST:PORT'],
  ['limits: { statement_seconds: 0 }', 'limits.statement_seconds: must be a whole number'],
  ['- a', 'must hold keys and values'],
])('%j is refused without showing a secret', async (content, message) => {
  const error = await load(content).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConfigError);
  expect(error.message).toContain(message);
  expect(error.message).not.toContain('hunter2');
});

test('users open any address, and a numeric password stays as it was typed', async () => {
  const { users } = await load('host: 0.0.0.0\nusers:\n  007: { password: 0123.50, read: ["*"] }');
  expect(users!.get('007')!.password).toEqual({ plain: '0123.50' });
});

test('null in quotes is text', async () => {
  expect((await load('users: { null: { password: "null" } }')).users!.get('null')!.password).toEqual({ plain: 'null' });
});

test('a log can hide every secret of the file, however it is spelled', async () => {
  const redact = redactor(
    (await load(`${SAMPLE}users: { me: { password: 'a "long" one' } }`.replace(/^signing.*/m, ''))).secrets!,
  );
  const line = JSON.stringify([SECRET, encodeURIComponent(SECRET), 'a "long" one', 'postgresql://druid']);
  expect(redact(line)).toBe('["***","***","***","postgresql://druid"]');
});
