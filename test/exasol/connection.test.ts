import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { exasolType } from '../../connectors/exasol/index.js';
import { parseHosts } from '../../connectors/exasol/wire/hosts.js';
import { ok } from '../simulators/exasol/commands.js';
import { ACCOUNTS, PUBLIC_KEY, TOKENS } from '../simulators/exasol/login.js';
import { CERTIFICATE, FINGERPRINT } from '../simulators/exasol/simulator.js';
import { SqlError } from '../simulators/exasol/sql/errors.js';
import { eventually, failure, numbersTable, openDriver, services, startCluster } from './harness.js';

const NO_PASSWORD = { user: undefined, password: undefined };
const OTHER_FINGERPRINT = 'AB'.repeat(32);

describe('settings', () => {
  const hostsOf = (url: string) => parseHosts(url).map(({ name, port, fingerprint }) => [name, port, fingerprint]);

  test('a port or fingerprint covers the hosts before it, and ranges keep their width', () => {
    expect(hostsOf(`wss://exa08..10.corp,b/${'ab'.repeat(32)}:9000,[::1]`)).toEqual([
      ...['exa08.corp', 'exa09.corp', 'exa10.corp', 'b'].map((name) => [name, 9000, OTHER_FINGERPRINT]),
      ['::1', 8563, undefined],
    ]);
    expect(parseHosts('wss://10.0.0.9..11:1/').map(({ name }) => name)).toEqual(['10.0.0.9', '10.0.0.10', '10.0.0.11']);
  });

  test.each([
    [{ url: 'exasol:8563' }, /such as wss/],
    [{ url: 'wss://sys:hunter2@exasol' }, /without a login/],
    [{ url: 'wss://exa5..1' }, /ascend/],
    [{ url: 'wss://exa1..99999' }, /at most 1024/],
    [{ url: 'wss://exasol:0' }, /port/],
    [{ url: 'wss://exasol/hunter2' }, /64 hexadecimal/],
    [{ url: `ws://exasol/${FINGERPRINT}` }, /needs a wss/],
    [{ url: [] }, /at least one/],
    [{ access_token: 'hunter2' }, /one login/],
    [{ password: undefined }, /one login/],
    [{ ...NO_PASSWORD, url: 'ws://exasol', access_token: 'hunter2' }, /need a wss/],
    [{ tls: { ca: 'ca.pem', fingerprint: FINGERPRINT } }, /not both/],
    [{ max_connections: '100' }, /90/],
  ])('%j is refused without repeating a secret', (settings, message) => {
    const { error } = exasolType.settings.safeParse({
      url: 'wss://exasol',
      user: 'u',
      password: 'hunter2',
      ...settings,
    });
    expect(error?.message).toMatch(message);
    expect(error?.message).not.toContain('hunter2');
  });

  test('a bad default option or a missing authority is refused at the start', () => {
    const open = (more: object, options = {}) =>
      exasolType.open(
        exasolType.settings.parse({ url: 'wss://exasol', access_token: 't', ...more }),
        options,
        services,
      );
    expect(() => open({}, { 'exasol.slices': '0' })).toThrow(/exasol.slices must be a whole number from 1 to 1024/);
    expect(() => open({}, { 'exasol.split_method': 'magic' })).toThrow(/auto or modulo/);
    expect(() => open({ tls: { ca: 'missing.pem' } })).toThrow(/tls.ca.*ENOENT/);
  });
});

describe('login', () => {
  const authority = join(services.baseDirectory, 'ca.pem');
  writeFileSync(authority, CERTIFICATE);

  test.each([
    ['a password that is not ASCII', { user: 'loader', password: ACCOUNTS.loader.password }],
    ['an access token', { ...NO_PASSWORD, access_token: TOKENS.accessToken }],
    ['a refresh token', { ...NO_PASSWORD, refresh_token: TOKENS.refreshToken }],
    ['an authority', { tls: { ca: 'ca.pem' } }],
    ['a fingerprint with colons', { tls: { fingerprint: FINGERPRINT.toLowerCase().match(/../g)!.join(':') } }],
    ['any certificate', { tls: { fingerprint: 'nocertcheck' } }],
  ])('with %s', async (_, settings) => {
    const driver = openDriver(await startCluster(), {}, settings);
    expect(await driver.list()).toEqual([]);
  });

  test('without TLS only where the cluster allows it', async () => {
    expect(await openDriver(await startCluster({ plain: 'accepted' })).list()).toEqual([]);
    const refused = openDriver(await startCluster({ plain: 'refused' })).list();
    await expect(refused).rejects.toMatchObject(failure('UNAUTHENTICATED', /Only TLS/));
  });

  test.each([{ password: 'hunter2' }, { ...NO_PASSWORD, access_token: 'hunter2' }])(
    '%j is tried once',
    async (wrong) => {
      const simulator = await startCluster();
      const error = await openDriver(simulator, {}, wrong)
        .list()
        .catch((error) => error);
      expect(error).toMatchObject(failure('UNAUTHENTICATED', /authentication failed/));
      expect(error.message).not.toContain('hunter2');
      expect(simulator.requests).toHaveLength(2);
      await eventually(() => expect(simulator.connections.size).toBe(0));
    },
  );

  test('a password that the key cannot hold is refused', async () => {
    const driver = openDriver(await startCluster(), {}, { password: 'x'.repeat(118) });
    await expect(driver.list()).rejects.toMatchObject(failure('INVALID_ARGUMENT', /117 bytes/));
  });

  test.each([
    [{ fingerprint: OTHER_FINGERPRINT }, new RegExp(`has the fingerprint ${FINGERPRINT}, which is not the configured`)],
    [undefined, /not trusted \(DEPTH_ZERO_SELF_SIGNED_CERT\)/],
  ])('nothing is sent to a certificate that fails %j', async (tls, message) => {
    const simulator = await startCluster();
    await expect(openDriver(simulator, {}, { tls }).list()).rejects.toMatchObject(failure('UNAVAILABLE', message));
    expect(simulator.mostConnections).toBe(0);
  });

  test.runIf(process.platform === 'linux')('an authority does not vouch for another address', async () => {
    const simulator = await startCluster({ onePort: true });
    const driver = openDriver(simulator, {}, { url: `wss://${simulator.addresses[1]}`, tls: { ca: 'ca.pem' } });
    await expect(driver.list()).rejects.toThrow(/ERR_TLS_CERT_ALTNAME_INVALID/);
  });

  test('compression covers both directions', async () => {
    const simulator = await startCluster({ mostFetchBytes: 100_000 });
    await simulator.sql(...numbersTable(15_000));
    const driver = openDriver(simulator, { slices: '1' }, { compression: 'true' });
    const [{ columns }, rows] = [await driver.scanAll('T'), await driver.rows('T')];
    await driver.write('COPY', columns, rows);
    expect(await simulator.sql('SELECT COUNT(DISTINCT LABEL), SUM(ID) FROM S.COPY')).toEqual([[15_000n, 112_507_500n]]);
    expect([...simulator.connections].map(({ compressed }) => compressed)).toEqual([true]);
  });
});

describe('nodes', () => {
  test.runIf(process.platform === 'linux')(
    'slices spread over a range of hosts, and avoid one that is down',
    async () => {
      const simulator = await startCluster({ onePort: true });
      await simulator.sql(...numbersTable(90));
      const url = `wss://127.0.0.1..3:${simulator.addresses[0]!.split(':')[1]}`;
      const driver = openDriver(simulator, { slices: '3' }, { url });
      const nodesUsed = async () => {
        simulator.requests.length = 0;
        expect(await driver.rows('T')).toHaveLength(90);
        return new Set(simulator.requests.filter(({ sqlText }) => sqlText?.includes('MOD(')).map(({ node }) => node));
      };
      expect(await nodesUsed()).toEqual(new Set([0, 1, 2]));
      simulator.stopNode(1);
      expect(await nodesUsed()).toEqual(new Set([0, 2]));
      simulator.close();
      await expect(driver.list()).rejects.toMatchObject(failure('UNAVAILABLE', /No Exasol node.*ECONNREFUSED/));
    },
  );

  test('a node that hangs in the login is passed over', async () => {
    const simulator = await startCluster({ nodes: 2 });
    let hung: number | undefined;
    simulator.intercept = (_, proceed, { node }) => (node === (hung ??= node) ? new Promise(() => {}) : proceed());
    expect(await openDriver(simulator, {}, { connect_timeout_seconds: '1' }).list()).toEqual([]);
    expect(new Set(simulator.requests.map(({ node }) => node)).size).toBe(2);
  });

  test('a heartbeat keeps a long statement alive, and silence ends one', async () => {
    const simulator = await startCluster();
    const driver = openDriver(simulator, {}, { timeout_seconds: '0.4' });
    let silent = false;
    simulator.intercept = async ({ sqlText }, proceed, connection) => {
      if (sqlText !== 'COMMIT') return proceed();
      connection.silent = silent;
      return silent ? new Promise(() => {}) : sleep(1000).then(proceed);
    };
    expect(await driver.execute('COMMIT')).toBe(0);
    silent = true;
    await expect(driver.execute('COMMIT')).rejects.toThrow(
      /outcome of the statement is unknown.*silent for 0.4 seconds/,
    );
  });

  test('the cluster ends a statement at query_timeout_seconds', async () => {
    const simulator = await startCluster();
    simulator.intercept = ({ sqlText }, proceed) => (sqlText === 'COMMIT' ? new Promise(() => {}) : proceed());
    const driver = openDriver(simulator, {}, { query_timeout_seconds: '1' });
    await expect(driver.execute('COMMIT')).rejects.toMatchObject(failure('DEADLINE_EXCEEDED', /timeout/));
  });

  test.each(['<html>', 'null', '{"status":"ok"}', ok({ ...PUBLIC_KEY, publicKeyPem: undefined })])(
    'a server that answers %s is no Exasol',
    async (reply) => {
      const simulator = await startCluster({ nodes: 1 });
      simulator.intercept = async () => reply;
      await expect(openDriver(simulator).list()).rejects.toThrow(/reply that Jetway cannot read/);
    },
  );
});

describe('the pool', () => {
  test.each(['cut', 'killed', 'unreachable'])('replaces an idle connection that was %s', async (how) => {
    const simulator = await startCluster();
    const driver = openDriver(simulator, {}, { connect_timeout_seconds: '1' });
    await driver.list();
    const [idle] = simulator.connections;
    if (how === 'cut') idle!.cut();
    simulator.intercept = async (_, proceed, connection) => {
      if (connection !== idle) return proceed();
      if (how === 'killed') throw new SqlError('R0004', 'Connection was killed.');
      return new Promise(() => {});
    };
    // Unlike a read, this is never tried twice.
    await driver.execute('CREATE TABLE T (A INT)');
    expect(await driver.list()).toEqual(['T']);
  });

  test('stays within its limit, reuses connections, and closes them at the end', async () => {
    const simulator = await startCluster();
    await simulator.sql(...numbersTable(200));
    const driver = openDriver(
      simulator,
      { slices: '40' },
      { max_connections: '4', url: `wss://${simulator.addresses[0]}` },
    );
    expect(await driver.rows('T')).toHaveLength(200);
    expect(simulator.requests.filter(({ command }) => command === 'login')).toHaveLength(4);
    await driver.connector.close();
    await eventually(() => expect(simulator.connections.size).toBe(0));
    await expect(driver.list()).rejects.toThrow(/stopping/);
  });

  test('does not pass on what native_execute did to a session', async () => {
    const simulator = await startCluster();
    await simulator.sql('CREATE TABLE S.T AS SELECT 1.5 AS A');
    const driver = openDriver(simulator);
    await driver.execute("ALTER SESSION SET NLS_NUMERIC_CHARACTERS = ',.'");
    expect(await driver.rows('T')).toEqual([[15n]]);
  });
});

describe('first contact', () => {
  test.each([
    [false, 'EXASolution 8.34.0, database SIMULATOR, 3 nodes.'],
    [true, 'EXASolution 7.1.26, database SIMULATOR, 3 nodes.'],
  ])('names the cluster and tries its slices (old: %s)', async (old, start) => {
    const simulator = await startCluster({ old });
    const driver = openDriver(simulator);
    expect(await driver.identify()).toBe(`${start} It has no small table to try slices on`);
    await simulator.sql(...numbersTable(50));
    expect(await driver.identify()).toBe(`${start} Slices add up`);
  });

  test('says which assumption does not hold', async () => {
    const simulator = await startCluster();
    await simulator.sql(...numbersTable(50));
    const distort = (from: string, to: string) =>
      (simulator.intercept = (request, proceed) => {
        request.sqlText = request.sqlText?.replaceAll(from, to);
        return proceed();
      });
    const driver = openDriver(simulator);
    distort("= 'a '", "= 'a'");
    await expect(driver.identify()).rejects.toThrow(
      /does not behave as Jetway expects: CASE WHEN .* gave "yes", not "no"$/,
    );
    distort('MOD(ROWID, 4) = 3', '1 = 0');
    await expect(driver.identify()).rejects.toThrow(/slices by row id .* do not add up/);
    distort('IPROC()', 'UNKNOWN()');
    expect(await driver.identify()).toMatch(/do not use exasol.split_method=node$/);
  });
});
