import type { Batch } from '../../src/columns/column.js';
import { disposable } from '../../src/columns/disposal.js';
import type { Pushdown, Reader, Scan } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { tasksOf } from '../../src/workers/task.js';
import type { Workers } from '../../src/workers/workers.js';
import type { Piece, RowRange } from './read/read-piece.js';
import type { DruidSplit } from './splitter.js';
import type { SegmentCache } from './storage/segment-cache.js';
import type { Layouts } from './schema/layouts.js';

const readPiece = tasksOf<typeof import('./read/read-piece.js')>(import.meta.url, './read/read-piece')('readPiece');

export class DruidReader implements Reader<DruidSplit> {
  constructor(
    private readonly cache: SegmentCache,
    private readonly layouts: Layouts,
    private readonly workers: Workers,
  ) {}

  pushdown(): Pushdown {
    return 'exact';
  }

  async *read({ columns, filter, limit }: Scan, split: DruidSplit, { signal }: Context): AsyncGenerator<Batch> {
    // If this segment's types are not the planned ones, the next plan must know.
    if (!split.typed) await this.layouts.inspect(split, signal);
    const { visible, jsonColumns = [] } = split;
    let rest: RowRange | undefined;
    do {
      const request = { visible, columns, jsonColumns, filter, limit, rest };
      const piece: Piece = await this.cache.use(split, signal, (segment) =>
        this.workers.run(readPiece, { ...request, segment }, { signal }),
      );
      rest = piece.rest;
      if (!piece.batch) continue;
      if (limit !== undefined) limit -= piece.batch.length;
      yield disposable(piece.batch);
    } while (rest && (limit === undefined || limit > 0));
  }
}
