import { readFileSync } from 'node:fs';
import mysql from 'mysql2/promise';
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

export function openDatabase(address: DatabaseAddress): Database {
  const { host, port, database, user, password } = address;
  const pool = mysql.createPool({
    ...{ host, port, database, user, password },
    ssl: tlsOf(address.parameters),
    charset: 'utf8mb4',
    connectionLimit: MOST_CONNECTIONS,
    connectTimeout: CONNECT_SECONDS * 1000,
    maxPreparedStatements: 64,
    supportBigNumbers: true,
    bigNumberStrings: true,
    flags: ['-LOCAL_FILES'],
  });
  return {
    end: '`end`',
    payloadHash: 'CAST(CONV(LEFT(SHA2(payload, 256), 15), 16, 10) AS UNSIGNED)',
    columnsQuery:
      'SELECT column_name AS name FROM information_schema.columns WHERE table_schema = DATABASE() AND table_name = ?',
    declarationColumns:
      '(dataSource VARCHAR(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin PRIMARY KEY, payload LONGBLOB NOT NULL)',
    query: queryOn(pool),
    async transaction(lock, work) {
      const connection = await pool.getConnection();
      const query = queryOn(connection);
      try {
        const [row] = await query(`SELECT GET_LOCK(?, ${LOCK_SECONDS}) AS taken`, [`jetway_${lock}`]);
        if (Number(row?.taken) !== 1) throw new Error(`another writer held the datasource for ${LOCK_SECONDS} seconds`);
        await connection.beginTransaction();
        await work(query);
        await connection.commit();
      } catch (error) {
        // Closing the connection rolls back and frees the lock, whatever state it is in.
        connection.destroy();
        throw error;
      }
      await query('SELECT RELEASE_LOCK(?)', [`jetway_${lock}`]).then(
        () => connection.release(),
        () => connection.destroy(),
      );
    },
    close: () => pool.end(),
  };
}

/** Prepared statements, so that no escaping rule of the server matters. */
function queryOn(target: mysql.Pool | mysql.PoolConnection): Query {
  return async (sql, values = []) => {
    const [rows] = await target.execute({ sql, values: [...values], timeout: STATEMENT_SECONDS * 1000 });
    return Array.isArray(rows) ? (rows as Row[]) : [];
  };
}

/** By the names and meanings of MySQL's JDBC driver. */
function tlsOf(parameters: URLSearchParams): mysql.SslOptions | undefined {
  const isSet = (name: string): boolean => parameters.get(name) === 'true';
  const older = isSet('verifyServerCertificate') ? 'VERIFY_CA' : 'REQUIRED';
  const given = parameters.get('sslMode') ?? parameters.get('ssl-mode') ?? parameters.get('sslmode');
  const mode = given?.toUpperCase() ?? (['ssl', 'useSSL', 'requireSSL'].some(isSet) ? older : 'DISABLED');
  if (['DISABLED', 'DISABLE', 'PREFERRED'].includes(mode)) return undefined;
  const authority = parameters.get('sslrootcert');
  return {
    ca: authority === null ? undefined : readFileSync(authority),
    rejectUnauthorized: mode !== 'REQUIRED',
    verifyIdentity: mode !== 'REQUIRED' && mode !== 'VERIFY_CA',
  };
}
