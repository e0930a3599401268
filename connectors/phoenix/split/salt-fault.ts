import { unsupported } from '../../../src/common/errors.js';
import type { Session } from '../wire/session.js';
import type { Layout } from '../schema/layout.js';
import { explainRegions, type RegionPage } from './regions.js';

/**
 * Once a salt bucket has split into regions, Phoenix 5.2.1 may skip the last bucket in a scan that has two bounds
 * (PHOENIX-7580). The query server does not tell 5.2.1 from a release with the fix, so only the operator can.
 */
export async function mayLoseLastBucket(session: Session, layout: Layout, page?: RegionPage): Promise<boolean> {
  if (layout.saltBuckets < 2 || session.settings.trust_salted_scans) return false;
  const { total, bounded } = page ?? (await explainRegions(session, layout));
  if (bounded && total > 0 && total < layout.saltBuckets) {
    throw unsupported(
      'This Phoenix would skip a salt bucket of this view or tenant (PHOENIX-7580): use 5.2.2 or later',
    );
  }
  return total > 0 && (bounded || total !== layout.saltBuckets);
}
