import pg from 'pg';
import {
  CONNECT_SECONDS,
  type Database,
  LOCK_SECONDS,
  MOST_CONNECTIONS,
  type Query,
  type Row,
  STATEMENT_SECONDS,
} from './database.js';
import type { DatabaseAddress } from './database-url.js';

const PASSED_PARAMETERS = ['sslmode', 'sslrootcert', 'sslcert', 'sslkey', 'options'];

export function openDatabase(address: DatabaseAddress): Database {
  const pool = new pg.Pool({
    connectionString: connectionStringOf(address),
    max: MOST_CONNECTIONS,
    connectionTimeoutMillis: CONNECT_SECONDS * 1000,
    query_timeout: STATEMENT_SECONDS * 1000,
    application_name: 'jetway',
    keepAlive: true,
    allowExitOnIdle: true,
  });
  // A connection that breaks also fails its query, if it has one. Without a listener it would end the process.
  const ignore = (): void => undefined;
  pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
  return {
    end: '"end"',
    payloadHash: "('x' || left(encode(sha256(payload), 'hex'), 15))::bit(60)::bigint",
    columnsQuery:
      'SELECT attname AS name FROM pg_attribute WHERE attrelid = to_regclass(?) AND attnum > 0 AND NOT attisdropped',
    declarationColumns: '(dataSource VARCHAR(255) PRIMARY KEY, payload BYTEA NOT NULL)',
    query: queryOn(pool),
    async transaction(lock, work) {
      const client = await pool.connect();
      const query = queryOn(client);
      try {
        // Under a stricter level the snapshot would date from before the lock.
        await query(`BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '${LOCK_SECONDS}s'`);
        await query('SELECT pg_advisory_xact_lock(?)', [lock]);
        await work(query);
        await query('COMMIT');
        client.release();
      } catch (error) {
        // Closing the connection rolls back, whatever state it is in.
        client.release(true);
        throw error;
      }
    },
    close: () => pool.end(),
  };
}

function queryOn(target: pg.Pool | pg.PoolClient): Query {
  return async (sql, values = []) => {
    let count = 0;
    const numbered = sql.replaceAll('?', () => `$${++count}`);
    return (await target.query<Row>(numbered, [...values])).rows;
  };
}

function connectionStringOf({ host, port, database, user, password, parameters }: DatabaseAddress): string {
  const query = new URLSearchParams([...parameters].filter(([name]) => PASSED_PARAMETERS.includes(name)));
  if (parameters.get('ssl') === 'true' && !query.has('sslmode')) query.set('sslmode', 'verify-full');
  const schema = parameters.get('currentSchema');
  if (schema !== null) query.set('options', `-c search_path=${schema.replace(/[\\ ]/g, '\\$&')}`);
  if (user !== undefined) query.set('user', user);
  if (password !== undefined) query.set('password', password);
  query.set('host', host);
  query.set('uselibpqcompat', 'true');
  return `postgresql://host:${port}/${encodeURI(database)}?${query.toString()}`;
}
