import type { Aggregator, Extremes, Reader, Scan } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { type BoundedPiece, countAtEdges, type CountedPiece, extremesAtEdges } from '../../src/predicate/edges.js';
import { mustMatch } from '../../src/predicate/prune.js';
import type { DruidCatalog } from './catalog.js';
import { rangesWithin } from './read/time-range.js';
import { TIME } from './format/stored-type.js';
import { type DruidSplit, matchingSlices } from './splitter.js';
import { sameInterval } from './time/interval.js';

/** Answers from the metadata, and reads only the segments at the edges of the time that is asked for. */
export class DruidAggregator implements Aggregator {
  constructor(
    private readonly catalog: DruidCatalog,
    private readonly reader: Reader<DruidSplit>,
  ) {}

  async count(scan: Scan, context: Context): Promise<number | undefined> {
    return countAtEdges(await this.#pieces(scan, context));
  }

  async extremes(scan: Scan, context: Context): Promise<Extremes | undefined> {
    return scan.columns[0]!.name === TIME ? extremesAtEdges(await this.#pieces(scan, context)) : undefined;
  }

  async #pieces(scan: Scan, context: Context): Promise<(CountedPiece & BoundedPiece)[]> {
    return (await matchingSlices(this.catalog, scan, context)).kept.map(({ segment, detail }) => {
      const { visible } = detail;
      const isWhole = sameInterval(visible, segment.interval) && mustMatch(scan.filter, rangesWithin(visible));
      return {
        rows: isWhole ? segment.rows : undefined,
        ...{ min: BigInt(visible.start), max: BigInt(visible.end) - 1n, exact: false },
        read: () => this.reader.read(scan, detail, context),
      };
    });
  }
}
