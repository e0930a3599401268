import pLimit from 'p-limit';
import { controllerUnder, notWanted } from '../../../src/common/abort.js';

/** Beyond this many queries or child processes, a scan does better than planning. */
export const MOST_PARTS = 1000;
const PARTS_AT_ONCE = 4;

/** Undefined if there are too many parts. The first failure stops the rest. */
export async function inParallel<Part, Result>(
  parts: readonly Part[],
  signal: AbortSignal,
  work: (part: Part, signal: AbortSignal) => Promise<Result>,
): Promise<Result[] | undefined> {
  if (parts.length > MOST_PARTS) return undefined;
  const controller = controllerUnder(signal);
  try {
    return await pLimit(PARTS_AT_ONCE).map(parts, (part) => work(part, controller.signal));
  } finally {
    controller.abort(notWanted());
  }
}
