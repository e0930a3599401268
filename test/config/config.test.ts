import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, expect, test, vi } from 'vitest';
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
    options: { DRUID.segment_granularity: HOUR }
  lake: { type: parquet, path: ./däta }
`;

test('a file gives its settings, with secrets filled in and text kept as written', () => {
  expect(load(SAMPLE)).toMatchObject({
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
        options: { 'druid.segment_granularity': 'HOUR' },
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
])('%s changes nothing', (_, bytes) => {
  expect(load(bytes)).toEqual(load(SAMPLE));
});

test('JSON, merge keys and secrets in files work', () => {
  writeFileSync(join(folder, 'key'), 'from a file\n');
  expect(load('{"port": 1, "signing_key": "${file:key}", "allow_anonymous": true}')).toMatchObject({
    port: 1,
    signingKeys: ['from a file'],
  });
  expect(
    load('catalogs:\n  a: &base { type: parquet, path: x }\n  b: { <<: *base, path: y }').catalogs[1]!.settings,
  ).toEqual({ path: 'y' });
});

test('the first catalog is the default, whatever its name', () => {
  expect(load('catalogs:\n  lake: { type: parquet, path: x }\n  2024: { type: parquet, path: y }').defaultCatalog).toBe(
    'lake',
  );
});

test('flags outrank the file, and without catalogs the embedded ones serve', () => {
  expect(load('port: 1\nhost: localhost', { port: 0, host: '::1' })).toMatchObject({
    port: 0,
    host: '::1',
    defaultCatalog: 'local',
  });
  const { catalogs } = loadConfig({ data: 'here' }, CONNECTOR_TYPES);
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
  ['- a', 'must hold keys and values'],
])('%j is refused without showing a secret', (content, message) => {
  expect(() => load(content)).toThrow(ConfigError);
  expect(() => load(content)).toThrow(message);
  expect(() => load(content)).not.toThrow('hunter2');
});
