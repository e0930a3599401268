import type { Aggregator, Scan } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { isAlways } from '../../src/predicate/predicate.js';
import { renderSelect } from '../../src/remote-sql/select.js';
import { queryValue } from './wire/records.js';
import type { Layouts } from './schema/layouts.js';
import type { Sessions } from './wire/sessions.js';
import { mayLoseLastBucket } from './split/salt-fault.js';
import { whereOf } from './sql/where.js';

/** The region servers count in parallel, and no row crosses the wire. */
export class PhoenixAggregator implements Aggregator {
  constructor(
    private readonly sessions: Sessions,
    private readonly layouts: Layouts,
  ) {}

  async count({ table, filter }: Scan, context: Context): Promise<number | undefined> {
    if (table.query !== undefined) return undefined;
    return this.sessions.run(context, 'read', async (session) => {
      const layout = await this.layouts.require(session, table, context);
      const where = whereOf(layout, filter);
      if (where.sql === false) return 0;
      if (!where.exact) return undefined;
      const count = await queryValue(session, renderSelect({ columns: ['COUNT(*)'], from: layout.sql, where }));
      const doubtful = (await mayLoseLastBucket(session, layout)) && !isAlways(filter);
      return doubtful || typeof count !== 'number' ? undefined : count;
    });
  }
}
