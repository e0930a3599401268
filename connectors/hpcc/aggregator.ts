import type { Aggregator, Scan } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { isAlways } from '../../src/predicate/predicate.js';
import type { LogicalFiles } from './metadata/logical-files.js';
import { readOptions } from './options.js';

/** Counts from HPCC's catalogue. */
export class HpccAggregator implements Aggregator {
  constructor(private readonly files: LogicalFiles) {}

  async count({ table, filter }: Scan, { options, signal }: Context): Promise<number | undefined> {
    if (!isAlways(filter) || readOptions(options).limitPerFilePart < Infinity) return undefined;
    const files = await this.files.filesOf(table, signal);
    // How many rows a text file has depends on how it is parsed.
    const isExact = files.every(({ content, rows }) => rows !== undefined && (content === 'flat' || content === 'key'));
    return isExact ? files.reduce((sum, { rows }) => sum + rows!, 0) : undefined;
  }
}
