import { type Batch, batchBytes } from '../../../src/columns/column.js';
import { concatBatches } from '../../../src/columns/concat.js';
import { framesOf } from '../avatica/cursor.js';
import type { ResultSet } from '../avatica/messages.js';
import type { Session } from '../avatica/session.js';
import type { Projection } from './projection.js';

/**
 * The server reads one batch ahead. With a batch per frame, the later tickets of a driver that drains them in order
 * would stand still, and Phoenix would work on one connection.
 */
const GATHERED_BYTES = 4 * 2 ** 20;
/** The first rows leave at once, and each batch may gather this many times the frames of the last. */
const GROWTH = 4;

/** Decodes frames only when a batch is asked for, so that a suspended reader holds no decoded rows. */
export async function* batchesOf(
  session: Session,
  result: ResultSet,
  projection: Projection,
  finish: (batch: Batch) => Batch,
): AsyncGenerator<Batch> {
  projection.check(result.signature?.columns ?? []);
  const gathered: Batch[] = [];
  let [bytes, mostFrames] = [0, 1];
  for await (const frame of framesOf(session, result)) {
    if (frame.rows === 0) continue;
    gathered.push(finish(projection.decode(frame)));
    // Rows without columns still count, so that a batch of them ends.
    bytes += Math.max(batchBytes(gathered.at(-1)!), 8 * frame.rows);
    if (bytes < GATHERED_BYTES && gathered.length < mostFrames) continue;
    [bytes, mostFrames] = [0, mostFrames * GROWTH];
    yield concatBatches(gathered.splice(0));
  }
  if (gathered.length > 0) yield concatBatches(gathered.splice(0));
}
