import { sameType } from '../../../src/columns/data-type.js';
import { notFound, quoted, unavailable } from '../../../src/common/errors.js';
import type { Scan, TableName } from '../../../src/contract/connector.js';
import { withFilterFields } from '../../../src/predicate/predicate.js';
import { Commits } from '../write/commit/commits.js';
import { FooterCache } from './footer-cache.js';
import { listFiles } from './listing.js';
import { Pace } from './pace.js';
import { findEntry, SCHEMA, type TableEntry, tableEntries } from './table-entry.js';
import { mergeSchemas, type TableFile, type TableSchema } from '../schema/table-schema.js';

/** A table between two commits. It has at least one file. */
export interface Snapshot extends TableSchema {
  readonly entry: TableEntry;
  readonly files: readonly TableFile[];
}

/** The catalog's folder, which all parts of the connector share. */
export class Tables {
  readonly footers: FooterCache;
  readonly commits: Commits;

  constructor(readonly root: string) {
    this.footers = new FooterCache(root);
    this.commits = new Commits(root);
  }

  list(signal: AbortSignal): Promise<string[]> {
    return this.commits.between(signal, () => [...new Set(tableEntries(this.root).map(({ table }) => table))].sort());
  }

  async snapshot({ schema, table }: TableName, signal: AbortSignal): Promise<Snapshot | undefined> {
    return schema === SCHEMA ? this.commits.between(signal, () => this.snapshotUnderLock(table, signal)) : undefined;
  }

  /** Fails if the table lost or changed a column since the scan was planned, which would otherwise read as null. */
  async snapshotFor(scan: Scan, signal: AbortSignal): Promise<Snapshot> {
    const snapshot = await this.snapshot(scan.table, signal);
    if (!snapshot) throw notFound(`There is no table ${quoted(scan.table.table)}`);
    const types = new Map(snapshot.fields.map(({ name, type }) => [name, type]));
    for (const { name, type } of withFilterFields(scan.columns, scan.filter)) {
      if (types.has(name) && sameType(types.get(name)!, type)) continue;
      throw unavailable(`Column ${quoted(name)} of ${quoted(scan.table.table)} changed during the query. Run it again`);
    }
    return snapshot;
  }

  /** Only for a caller that keeps commits out. */
  async snapshotUnderLock(table: string, signal: AbortSignal): Promise<Snapshot | undefined> {
    const [pace, entry] = [new Pace(signal), findEntry(this.root, table)];
    if (!entry) return undefined;
    const files: TableFile[] = [];
    for (const { name, partitions } of (await listFiles(this.root, entry, pace)).files) {
      if (pace.due) await pace.rest();
      const { footer, stamp, version } = this.footers.open(name);
      files.push({ name, partitions, footer, stamp, version });
    }
    return files.length > 0 ? { entry, files, ...mergeSchemas(files) } : undefined;
  }
}
