import { ALWAYS, type Predicate } from '../../../src/predicate/predicate.js';
import { renderSelect } from '../../../src/remote-sql/select.js';
import { PhoenixError } from '../wire/failure.js';
import { queryRows } from '../wire/records.js';
import type { Session } from '../wire/session.js';
import type { Layout } from '../schema/layout.js';
import { whereOf } from '../sql/where.js';
import { boxesOf, compareCuts, type Cut } from './key-range.js';
import { unescapeKey } from './row-key.js';
import type { StoredTable } from './stored-table.js';

/** The first regions that a scan touches. Phoenix prints five unless the server is set to more. */
export interface RegionPage {
  readonly physicalName: string;
  /** Whether a view or a tenant narrows even a scan without a filter. */
  readonly bounded: boolean;
  readonly startKeys: readonly Buffer[];
  /** Zero if this Phoenix does not list regions, as those before 5.2 do not. */
  readonly total: number;
}

const MOST_PAGES = 400;
const SYNTAX_ERRORS = [601, 602, 603, 604];

export async function explainRegions(session: Session, layout: Layout, box = ALWAYS): Promise<RegionPage> {
  const select = renderSelect({ columns: ['/*+ NO_INDEX */ 1'], from: layout.sql, where: whereOf(layout, box) });
  const rows = await queryRows(session, `EXPLAIN WITH REGIONS ${select}`).catch((error: unknown) => {
    if (!(error instanceof PhoenixError) || !SYNTAX_ERRORS.includes(error.phoenixCode ?? 0)) throw error;
    return queryRows(session, `EXPLAIN ${select}`);
  });
  const [plan = '', ...steps] = rows.map((row) => String(row.PLAN));
  const listing = steps.find((step) => step.startsWith(' (region locations = [')) ?? '';
  const regions = [...listing.matchAll(/region=[^,]+,(.*?),\d+(?:_\w+)?\.[\da-f]{32}\., hostname=/g)];
  return {
    physicalName: / OVER (\S+)/.exec(plan)?.[1] ?? '',
    bounded: plan.includes(' RANGE SCAN '),
    startKeys: regions.map(([, key]) => unescapeKey(key!)),
    total: Number(/\.\.\.total size = (\d+)\) $/.exec(listing)?.[1] ?? regions.length),
  };
}

/** Pages through the regions by asking for the plan of a scan that starts at the last one seen. */
export async function regionCuts(
  session: Session,
  layout: Layout,
  stored: StoredTable,
  first: RegionPage,
): Promise<Cut[]> {
  const cutsOf = (page: RegionPage): Cut[] =>
    page.startKeys.map((key) => stored.cutAt(key)).filter((cut) => cut.length);
  const cuts = cutsOf(first);
  // A scan of a salted table starts again in every bucket, so paging gets no further than the first.
  if (first.total === first.startKeys.length || (stored.salted && first.total <= layout.saltBuckets)) return cuts;
  const after = (from: Cut | undefined): Predicate[] => (from ? boxesOf({ key: stored.key, from, to: [] }) : []);
  let boxes = after(cuts.at(-1));
  for (let pages = 0, box; pages < MOST_PAGES && (box = boxes.shift()); pages++) {
    const page = await explainRegions(session, layout, box);
    const last = cuts.at(-1)!;
    const fresh = cutsOf(page).filter((cut) => compareCuts(stored.key, cut, last) > 0);
    cuts.push(...fresh);
    if (fresh.length > 0 && page.total > page.startKeys.length) boxes = after(cuts.at(-1));
  }
  return cuts;
}
