import type { Log } from '../../src/common/log.js';
import type { Scan, Split, Splits, Splitter } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { PhoenixError } from './wire/failure.js';
import type { Session } from './wire/session.js';
import type { Layout } from './schema/layout.js';
import type { Layouts } from './schema/layouts.js';
import type { Sessions } from './wire/sessions.js';
import { evenCuts } from './split/even-cuts.js';
import { guideposts, type Mark } from './split/guideposts.js';
import { boxesOf, boxMayMatch, type KeyPart, type KeyRange } from './split/key-range.js';
import { explainRegions, regionCuts } from './split/regions.js';
import { mayLoseLastBucket } from './split/salt-fault.js';
import { describeStored } from './split/stored-table.js';
import { mostSplits, thinMarks } from './split/thin.js';

/** Where scans must leave one end open, each split makes the region servers pass over half the table. */
const MOST_OPEN_ENDED_SPLITS = 8;

/** Ranges are of values, not of regions, so they stay disjoint and complete however the regions change. */
export interface PhoenixSplit extends KeyRange {
  /** For `Layouts.planned`. */
  readonly layout: string;
}

export class PhoenixSplitter implements Splitter<PhoenixSplit> {
  constructor(
    private readonly sessions: Sessions,
    private readonly layouts: Layouts,
    private readonly log: Log,
  ) {}

  async split({ table, filter }: Scan, context: Context): Promise<Splits<PhoenixSplit>> {
    if (table.query !== undefined) return { kept: [{ detail: { layout: '', key: [], from: [], to: [] } }], total: 1 };
    const { layout, key, found, most } = await this.sessions.run(context, 'read', async (session) => {
      const layout = await this.layouts.require(session, table, context);
      return { layout, ...(await this.#marks(session, layout)) };
    });
    const marks = thinMarks(
      key,
      found,
      most ?? mostSplits(found, Number(context.options['jetway.max_endpoints'] ?? 0)),
    );
    const known = marks.flatMap(({ rows }) => rows ?? []);
    const usualRows = known.length > 0 ? Math.round(known.reduce((sum, rows) => sum + rows) / known.length) : undefined;
    const version = this.layouts.remember(layout);
    const splits = [...marks, { cut: [] }].map(({ cut: to, rows = usualRows }: Mark, at): Split<PhoenixSplit> => {
      const from = marks[at - 1]?.cut ?? [];
      return { detail: { layout: version, key: key.slice(0, Math.max(from.length, to.length)), from, to }, rows };
    });
    const kept = splits.filter(({ detail }) => boxesOf(detail).some((box) => boxMayMatch(box, filter)));
    return { kept, total: splits.length };
  }

  async #marks(session: Session, layout: Layout): Promise<{ key: readonly KeyPart[]; found: Mark[]; most?: number }> {
    const page = await explainRegions(session, layout);
    const stored = await describeStored(session, layout, page.physicalName);
    if (stored.key.length === 0) return { key: [], found: [] };
    // A user may lack the right to read statistics, which costs parallelism and no rows.
    const doWithout = (error: unknown): never[] => {
      if (!(error instanceof PhoenixError)) throw error;
      this.log.warn({ table: layout.name, reason: error.message }, 'A source of split points failed');
      return [];
    };
    const posts = await guideposts(session, stored, page.physicalName).catch(doWithout);
    let cuts = await regionCuts(session, layout, stored, page).catch(doWithout);
    if (stored.salted && posts.length + cuts.length === 0)
      cuts = await evenCuts(session, layout, stored).catch(doWithout);
    const most = (await mayLoseLastBucket(session, layout, page)) ? MOST_OPEN_ENDED_SPLITS : undefined;
    return { key: stored.key, found: [...posts, ...cuts.map((cut) => ({ cut }))], most };
  }
}
