import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { JetwayError, networkReason, unavailable } from '../../../src/common/errors.js';
import type { Interval } from '../time/interval.js';
import type { Database } from './database.js';
import { type DatabaseAddress, describeAddress } from './database-url.js';
import type { Segment } from './segment.js';
import { SqlTables } from './sql-tables.js';
import type { Decision, MetadataStore, Snapshot } from './store.js';

const MOST_REMEMBERED_DATASOURCES = 256;

/** The metadata store of a Druid cluster. */
export class SqlStore implements MetadataStore {
  readonly identity: string;
  readonly #used = new LRUCache<string, { fingerprint: bigint; segments: Segment[] }>({
    max: MOST_REMEMBERED_DATASOURCES,
  });
  #database: Promise<Database> | undefined;
  #checked = false;

  constructor(
    private readonly address: DatabaseAddress,
    private readonly base: string,
  ) {
    const schema = address.parameters.get('currentSchema') ?? address.parameters.get('options') ?? '';
    this.identity = [describeAddress(address), address.user ?? '', schema, base].join(' ');
  }

  identify(): Promise<string> {
    return this.#use(async (_, database) => {
      const [row] = await database.query('SELECT version() AS version');
      return `metadata in ${describeAddress(this.address)}, ${String(row?.version).split(' on ')[0]!}`;
    });
  }

  listDataSources(): Promise<string[]> {
    return this.#use((tables) => tables.dataSources());
  }

  read(dataSource: string): Promise<Snapshot> {
    return this.#use(async (tables) => {
      // A commit swaps a declaration for segments, or the reverse. Asking twice keeps the table from seeming gone.
      const before = await tables.declaration(dataSource);
      const used = await this.#usedOf(tables, dataSource);
      return used.length > 0 ? { used } : { used, declaration: (await tables.declaration(dataSource)) ?? before };
    });
  }

  change(dataSource: string, span: Interval, decide: Decision): Promise<void> {
    const hash = createHash('sha256').update(`${this.address.database}\n${this.base}\n${dataSource}`).digest();
    const lock = String(hash.readBigUInt64BE() >> 4n);
    return this.#use(async (outside, database) => {
      const attempt = async (): Promise<boolean> => {
        let done = true;
        await database.transaction(lock, async (query) => {
          const tables = new SqlTables(database, this.base, query);
          const ledger = {
            used: await this.#usedOf(tables, dataSource),
            declaration: await tables.declaration(dataSource),
            unused: await tables.unused(dataSource, span),
            pending: await tables.pending(dataSource, span),
            locked: await tables.locked(dataSource),
          };
          const change = await decide(ledger);
          if (!change) return;
          if (change.declaration && !(done = await tables.hasDeclarations())) return;
          const now = new Date().toISOString();
          await tables.retire(change.retire, now);
          await tables.insert(change.insert, now);
          if (ledger.declaration) await tables.undeclare(dataSource);
          if (change.declaration) await tables.declare(dataSource, change.declaration);
        });
        return done;
      };
      if (await attempt()) return;
      // MySQL would commit the transaction to create a table. Another writer may be creating it too.
      await outside.createDeclarations().catch(async (error: unknown) => {
        if (!(await outside.hasDeclarations())) throw error;
      });
      if (!(await attempt())) throw new Error('the table of empty datasources is out of reach');
    });
  }

  async close(): Promise<void> {
    await (await this.#database?.catch(() => undefined))?.close();
  }

  async #usedOf(tables: SqlTables, dataSource: string): Promise<Segment[]> {
    const known = this.#used.get(dataSource);
    if (known && known.fingerprint === (await tables.fingerprint(dataSource))) return known.segments;
    const fresh = await tables.used(dataSource);
    this.#used.set(dataSource, fresh);
    return fresh.segments;
  }

  async #use<Result>(work: (tables: SqlTables, database: Database) => Promise<Result>): Promise<Result> {
    const { address } = this;
    try {
      const driver = (): Promise<{ openDatabase(address: DatabaseAddress): Database }> =>
        address.kind === 'mysql' ? import('./mysql.js') : import('./postgresql.js');
      const database = await (this.#database ??= driver().then((module) => module.openDatabase(address)));
      const tables = new SqlTables(database, this.base);
      if (!this.#checked) await tables.segmentColumns();
      this.#checked = true;
      return await work(tables, database);
    } catch (error) {
      if (error instanceof JetwayError) throw error;
      // The driver's error is left behind, since it may hold the connection's settings.
      throw unavailable(`The metadata store ${describeAddress(address)} failed: ${networkReason(error)}`);
    }
  }
}
