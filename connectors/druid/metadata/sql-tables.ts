import { damaged, JetwayError, quoted } from '../../../src/common/errors.js';
import { formatInstant, type Interval, parseInterval } from '../time/interval.js';
import type { Database, Query, Row } from './database.js';
import { parsePayload, payloadOf, type Segment } from './segment.js';
import { type Declaration, parseDeclaration } from './store.js';

const ROWS_PER_STATEMENT = 128;
const BYTES_PER_STATEMENT = 2 ** 20;
const STATUS_TIME = 'used_status_last_updated';

/** The statements on Druid's tables, and on Jetway's own table of empty datasources. */
export class SqlTables {
  readonly #segments: string;
  readonly #declarations: string;

  /** `base` is a plain identifier. */
  constructor(
    private readonly database: Database,
    private readonly base: string,
    private readonly query: Query = database.query,
  ) {
    this.#segments = `${base}_segments`;
    this.#declarations = `${base}_jetway_tables`;
  }

  /** In lower case. They differ between Druid's versions. */
  async segmentColumns(): Promise<string[]> {
    const columns = await this.#columnsOf(this.#segments);
    if (columns.length > 0) return columns;
    throw new JetwayError(
      'UNAVAILABLE',
      `The metadata database has no table ${this.#segments}. Druid creates it when it first starts; if its tables ` +
        'have another prefix, set druid.metastore.db.table.base',
    );
  }

  async dataSources(): Promise<string[]> {
    const rows = await this.query(`SELECT DISTINCT dataSource AS name FROM ${this.#segments} WHERE used = true`);
    const declared = await this.#optional(this.#declarations, 'dataSource AS name', '');
    return [...new Set([...rows, ...declared].map((row) => String(row.name)))];
  }

  /** Changes whenever the used segments do, and costs no transfer of them. */
  async fingerprint(dataSource: string): Promise<bigint> {
    const sql = `SELECT SUM(${this.database.payloadHash}) AS total FROM ${this.#segments} WHERE dataSource = ? AND used = true`;
    const [row] = await this.query(sql, [dataSource]);
    return BigInt((row?.total as string | null) ?? 0);
  }

  async used(dataSource: string): Promise<{ fingerprint: bigint; segments: Segment[] }> {
    const columns = `id, payload, ${this.database.payloadHash} AS hash`;
    const rows = await this.query(`SELECT ${columns} FROM ${this.#segments} WHERE dataSource = ? AND used = true`, [
      dataSource,
    ]);
    const fingerprint = rows.reduce((sum, row) => sum + BigInt(row.hash as string), 0n);
    return { fingerprint, segments: segmentsOf(rows, dataSource) };
  }

  async unused(dataSource: string, span: Interval): Promise<Segment[]> {
    const [where, values] = this.#overlapping(dataSource, span);
    return segmentsOf(
      await this.query(`SELECT id, payload FROM ${this.#segments} ${where} AND used = false`, values),
      dataSource,
    );
  }

  async pending(dataSource: string, span: Interval): Promise<Segment[]> {
    const rows = await this.#optional(
      `${this.base}_pendingSegments`,
      'id, payload',
      ...this.#overlapping(dataSource, span),
    );
    return segmentsOf(rows, dataSource);
  }

  /** Druid has this table only if it keeps its tasks in the database. */
  async locked(dataSource: string): Promise<Interval[]> {
    const rows = await this.#optional(`${this.base}_tasklocks`, 'lock_payload AS payload', '');
    return rows.flatMap((row) => {
      const lock = jsonOf(row) as { dataSource?: string; interval?: string; revoked?: boolean } | undefined;
      if (lock?.dataSource !== dataSource || lock.revoked) return [];
      const interval = parseInterval(lock.interval ?? '');
      if (!interval) throw damaged(`A task lock of ${quoted(dataSource)} has no valid interval`);
      return [interval];
    });
  }

  async declaration(dataSource: string): Promise<Declaration | undefined> {
    const rows = await this.#optional(this.#declarations, 'dataSource AS name, payload', 'WHERE dataSource = ?', [
      dataSource,
    ]);
    const row = rows.find(({ name }) => name === dataSource);
    return row && parseDeclaration(dataSource, jsonOf(row));
  }

  async hasDeclarations(): Promise<boolean> {
    return (await this.#columnsOf(this.#declarations)).length > 0;
  }

  async createDeclarations(): Promise<void> {
    await this.query(`CREATE TABLE IF NOT EXISTS ${this.#declarations} ${this.database.declarationColumns}`);
  }

  async undeclare(dataSource: string): Promise<void> {
    await this.query(`DELETE FROM ${this.#declarations} WHERE dataSource = ?`, [dataSource]);
  }

  async declare(dataSource: string, declaration: Declaration): Promise<void> {
    const values = [dataSource, Buffer.from(JSON.stringify(declaration))];
    await this.query(`INSERT INTO ${this.#declarations} (dataSource, payload) VALUES (?, ?)`, values);
  }

  async insert(segments: readonly Segment[], now: string): Promise<void> {
    const stamped = (await this.segmentColumns()).includes(STATUS_TIME);
    const columns = `id, dataSource, created_date, start, ${this.database.end}, version, payload, partitioned, used`;
    const row = `(?, ?, ?, ?, ?, ?, ?, true, true${stamped ? ', ?' : ''})`;
    const valuesOf = (segment: Segment): unknown[] => {
      const { id, dataSource, interval, version } = segment;
      const payload = Buffer.from(JSON.stringify(payloadOf(segment)));
      const times = [now, formatInstant(interval.start), formatInstant(interval.end)];
      return [id, dataSource, ...times, version, payload, ...(stamped ? [now] : [])];
    };
    const payloadBytes = segments[0] ? JSON.stringify(payloadOf(segments[0])).length : 1;
    for (const batch of batchesOf(segments, Math.ceil(BYTES_PER_STATEMENT / payloadBytes))) {
      const rows = batch.map(() => row).join(', ');
      const sql = `INSERT INTO ${this.#segments} (${columns}${stamped ? `, ${STATUS_TIME}` : ''}) VALUES ${rows}`;
      await this.query(sql, batch.flatMap(valuesOf));
    }
  }

  /** Kill tasks count a segment's grace period from its status time. */
  async retire(ids: readonly string[], now: string): Promise<void> {
    const stamped = (await this.segmentColumns()).includes(STATUS_TIME);
    for (const batch of batchesOf(ids)) {
      const where = `WHERE id IN (${batch.map(() => '?').join(', ')})`;
      const sql = `UPDATE ${this.#segments} SET used = false${stamped ? `, ${STATUS_TIME} = ?` : ''} ${where}`;
      await this.query(sql, stamped ? [now, ...batch] : batch);
    }
  }

  /** Times compare as text only within the years 0000 to 9999, so any other row counts as overlapping. */
  #overlapping(dataSource: string, span: Interval): [string, unknown[]] {
    const [from, to, { end }] = [formatInstant(span.start), formatInstant(span.end), this.database];
    if (from.length !== 24 || to.length !== 24) return ['WHERE dataSource = ?', [dataSource]];
    const overlap = `(start < ? AND ${end} > ?) OR LENGTH(start) <> 24 OR LENGTH(${end}) <> 24`;
    return [`WHERE dataSource = ? AND (${overlap})`, [dataSource, to, from]];
  }

  async #optional(table: string, columns: string, where: string, values: unknown[] = []): Promise<Row[]> {
    const exists = (await this.#columnsOf(table)).length > 0;
    return exists ? this.query(`SELECT ${columns} FROM ${table} ${where}`, values) : [];
  }

  async #columnsOf(table: string): Promise<string[]> {
    return (await this.query(this.database.columnsQuery, [table])).map((row) => String(row.name).toLowerCase());
  }
}

/** MySQL may compare names without regard to case or trailing spaces. */
function segmentsOf(rows: readonly Row[], dataSource: string): Segment[] {
  return rows.map((row) => parsePayload(String(row.id), jsonOf(row))).filter((it) => it.dataSource === dataSource);
}

function jsonOf({ payload }: Row): unknown {
  try {
    return JSON.parse(String(payload));
  } catch {
    return undefined;
  }
}

function* batchesOf<Item>(items: readonly Item[], most = ROWS_PER_STATEMENT): Generator<Item[]> {
  const size = Math.min(most, ROWS_PER_STATEMENT);
  for (let at = 0; at < items.length; at += size) yield items.slice(at, at + size);
}
