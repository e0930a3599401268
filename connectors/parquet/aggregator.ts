import type { Aggregator, Extremes, Reader, Scan } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { type BoundedPiece, countAtEdges, extremesAtEdges, isTime, type Piece } from '../../src/predicate/edges.js';
import { mustMatch, type RangeLookup } from '../../src/predicate/prune.js';
import type { Tables } from './metadata/tables.js';
import { eachMatchingGroup, type ParquetSplit } from './splitter.js';

interface Group extends Piece {
  /** Given if every row matches. */
  readonly rows?: number;
  readonly ranges: RangeLookup;
}

/** Answers from the footers, and reads only the row groups that the filter cuts. */
export class ParquetAggregator implements Aggregator {
  constructor(
    private readonly tables: Tables,
    private readonly reader: Reader<ParquetSplit>,
  ) {}

  async count(scan: Scan, context: Context): Promise<number | undefined> {
    return countAtEdges(await this.#groups(scan, context));
  }

  /** Only of dates and times: writers may store bounds of text that are no values, and those of floats ignore NaN. */
  async extremes(scan: Scan, context: Context): Promise<Extremes | undefined> {
    const column = scan.columns[0]!;
    if (!isTime(column.type)) return undefined;
    const pieces: BoundedPiece[] = [];
    for (const group of await this.#groups(scan, context)) {
      const { min, max, nulls } = group.ranges(column) ?? {};
      if (nulls === 'all') continue;
      if (min === undefined || max === undefined) return undefined;
      pieces.push({ ...group, min, max, exact: group.rows !== undefined });
    }
    return extremesAtEdges(pieces);
  }

  async #groups(scan: Scan, context: Context): Promise<Group[]> {
    const groups: Group[] = [];
    await eachMatchingGroup(this.tables, scan, context.signal, (split, rows, ranges) => {
      groups.push({
        ranges,
        rows: mustMatch(scan.filter, ranges) ? rows : undefined,
        read: () => this.reader.read(scan, split, context),
      });
    });
    return groups;
  }
}
