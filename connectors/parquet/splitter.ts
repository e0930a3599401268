import type { Scan, Split, Splits, Splitter } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { mayMatch } from '../../src/predicate/prune.js';
import { Pace } from './metadata/pace.js';
import { rangesOf } from './metadata/ranges.js';
import type { Tables } from './metadata/tables.js';

export interface RowGroupSplit {
  /** Relative to the catalog. */
  readonly file: string;
  readonly version: string;
  /** Among the file's row groups that have rows. */
  readonly rowGroup: number;
}

export class ParquetSplitter implements Splitter<RowGroupSplit> {
  constructor(private readonly tables: Tables) {}

  async split(scan: Scan, { signal }: Context): Promise<Splits<RowGroupSplit>> {
    const { files } = await this.tables.snapshotFor(scan, signal);
    const [pace, kept] = [new Pace(signal), [] as Split<RowGroupSplit>[]];
    let total = 0;
    for (const file of files) {
      for (const [rowGroup, group] of file.footer.rowGroups.entries()) {
        if (pace.due) await pace.rest();
        total++;
        if (!mayMatch(scan.filter, rangesOf(file, group))) continue;
        kept.push({ detail: { file: file.name, version: file.version, rowGroup }, rows: group.rows });
      }
    }
    return { kept, total };
  }
}
