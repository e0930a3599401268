import type { Scan, Split, Splits, Splitter } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { withFilterFields } from '../../src/predicate/predicate.js';
import type { Part } from './wire/esp/access.js';
import type { FileInfo } from './wire/esp/esp.js';
import type { LogicalFiles } from './metadata/logical-files.js';
import { logicalNameOf } from './schema/names.js';
import type { FileVersion, OpenFile, OpenFiles } from './metadata/open-files.js';
import { fieldFilters } from './split/field-filters.js';
import type { TopLevelKeys } from './split/top-level-keys.js';
import { projectRecord } from './schema/projection.js';
import { readOptions } from './options.js';
import { isIndex } from './read/part-stream.js';

/** It holds neither access nor addresses: the server that reads it asks ESP for them. */
export interface HpccSplit extends FileVersion {
  readonly part: number;
}

export class HpccSplitter implements Splitter<HpccSplit> {
  constructor(
    private readonly files: LogicalFiles,
    private readonly openFiles: OpenFiles,
    private readonly topLevelKeys: TopLevelKeys,
  ) {}

  async split(scan: Scan, context: Context): Promise<Splits<HpccSplit>> {
    const files = await this.files.filesOf(scan.table, context.signal);
    const all = await Promise.all(files.map((file) => this.#splitFile(file, scan, context)));
    return { kept: all.flatMap(({ kept }) => kept), total: all.reduce((sum, { total }) => sum + total, 0) };
  }

  async #splitFile(info: FileInfo, scan: Scan, context: Context): Promise<Splits<HpccSplit>> {
    const [options, table, { signal }] = [readOptions(context.options), logicalNameOf(scan.table)!, context];
    const planned = { file: info.name, version: info.version };
    const file = await this.openFiles.open(planned, table, options, signal);
    // The filter's constants must be of this file's types.
    projectRecord(file.layout.record, withFilterFields(scan.columns, scan.filter), info.name);
    const parts = file.access.parts.filter((part) => !part.isTopLevelKey && !isEmpty(part, file, info));
    const filters = fieldFilters(scan.filter, file.layout, isIndex(file));
    if (filters.matchesNothing) return { kept: [], total: parts.length };
    const mayMatch = options.useTopLevelKey && (await this.topLevelKeys.pruner(file, table, filters, options, signal));
    const usualRows = info.rows === undefined ? undefined : Math.ceil(info.rows / parts.length);
    const kept = (mayMatch ? parts.filter(mayMatch) : parts).map(({ index, rows = usualRows }): Split<HpccSplit> => ({
      detail: { ...planned, part: index },
      rows,
    }));
    return { kept, total: parts.length };
  }
}

/** Each task of a shared write leaves a part on every node, and most of a small one's are empty. */
function isEmpty({ index, rows }: Part, file: OpenFile, { partBytes }: FileInfo): boolean {
  if (isIndex(file)) return rows === 0;
  return file.type === 'Flat' && (rows === 0 || partBytes.get(index) === 0);
}
