import type { Scan, Split, Splits, Splitter } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { mayMatch, type RangeLookup } from '../../src/predicate/prune.js';
import { Pace } from './metadata/pace.js';
import { rangesOf } from './metadata/ranges.js';
import type { Tables } from './metadata/tables.js';

export interface ParquetSplit {
  /** Relative to the catalog. */
  readonly file: string;
  readonly version: string;
  /** Among the file's row groups that have rows. */
  readonly rowGroup: number;
}

export class ParquetSplitter implements Splitter<ParquetSplit> {
  constructor(private readonly tables: Tables) {}

  async split(scan: Scan, { signal }: Context): Promise<Splits<ParquetSplit>> {
    const kept: Split<ParquetSplit>[] = [];
    const total = await eachMatchingGroup(this.tables, scan, signal, (detail, rows) => kept.push({ detail, rows }));
    return { kept, total };
  }
}

/** Visits the row groups that may hold a match. Returns how many the table has in all. */
export async function eachMatchingGroup(
  tables: Tables,
  scan: Scan,
  signal: AbortSignal,
  visit: (split: ParquetSplit, rows: number, ranges: RangeLookup) => void,
): Promise<number> {
  const { files } = await tables.snapshotFor(scan, signal);
  const pace = new Pace(signal);
  let total = 0;
  for (const file of files) {
    for (const [rowGroup, group] of file.footer.rowGroups.entries()) {
      if (pace.due) await pace.rest();
      total++;
      const ranges = rangesOf(file, group);
      if (mayMatch(scan.filter, ranges))
        visit({ file: file.name, version: file.version, rowGroup }, group.rows, ranges);
    }
  }
  return total;
}
