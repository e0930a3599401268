import type { Batch } from '../../../src/columns/column.js';
import { framesOf } from '../wire/cursor.js';
import type { ResultSet } from '../wire/messages.js';
import type { Session } from '../wire/session.js';
import type { Projection } from './projection.js';

/** Decodes frames only when a batch is asked for, so that a suspended reader holds no decoded rows. */
export async function* batchesOf(
  session: Session,
  result: ResultSet,
  projection: Projection,
  finish: (batch: Batch) => Batch,
): AsyncGenerator<Batch> {
  projection.check(result.signature?.columns ?? []);
  for await (const frame of framesOf(session, result)) if (frame.rows > 0) yield finish(projection.decode(frame));
}
