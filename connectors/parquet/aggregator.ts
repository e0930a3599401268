import type { Aggregator, Scan } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { mayMatch, mustMatch } from '../../src/predicate/prune.js';
import { Pace } from './folder/pace.js';
import { rangesOf } from './folder/ranges.js';
import type { Tables } from './folder/tables.js';

export class ParquetAggregator implements Aggregator {
  constructor(private readonly tables: Tables) {}

  /** Answers if each row group matches wholly or not at all. */
  async count(scan: Scan, { signal }: Context): Promise<number | undefined> {
    const { files } = await this.tables.snapshotFor(scan, signal);
    const pace = new Pace(signal);
    let count = 0;
    for (const file of files) {
      for (const group of file.footer.rowGroups) {
        if (pace.due) await pace.rest();
        const ranges = rangesOf(file, group);
        if (mustMatch(scan.filter, ranges)) count += group.rows;
        else if (mayMatch(scan.filter, ranges)) return undefined;
      }
    }
    return count;
  }
}
