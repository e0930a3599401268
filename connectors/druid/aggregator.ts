import type { Aggregator, Scan } from '../../src/contract/connector.js';
import { mayMatch, mustMatch } from '../../src/predicate/prune.js';
import type { DruidCatalog } from './catalog.js';
import { rangesWithin } from './scan/time-range.js';
import { scannedSnapshot, segmentSlicesOf } from './splitter.js';
import { sameInterval } from './time/interval.js';

/** Counts from the metadata, where the filter keeps or drops whole segments that state their rows. */
export class DruidAggregator implements Aggregator {
  constructor(private readonly catalog: DruidCatalog) {}

  async count(scan: Scan): Promise<number | undefined> {
    let count = 0;
    for (const { segment, visible, rangeOf } of segmentSlicesOf(await scannedSnapshot(this.catalog, scan))) {
      if (!mayMatch(scan.filter, rangeOf)) continue;
      const whole = sameInterval(visible, segment.interval) && mustMatch(scan.filter, rangesWithin(visible));
      if (!whole || segment.rows === undefined) return undefined;
      count += segment.rows;
    }
    return count;
  }
}
