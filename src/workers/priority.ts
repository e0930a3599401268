import { readdirSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';

/** A third of the main thread's weight. More would let other processes on the machine starve them. */
const NICER_BY = 5;
const NICEST = 19;

/**
 * Lowers the priority of the threads that `start` starts. The main thread answers every call and health check, and
 * must not queue behind a crowd of them. Only Linux keeps a priority for each thread.
 */
export function withYieldingThreads<Result>(start: () => Result): Result {
  const before = new Set(threadIds());
  const result = start();
  for (const thread of threadIds().filter((id) => !before.has(id))) {
    try {
      setPriority(thread, Math.min(getPriority() + NICER_BY, NICEST));
    } catch {
      // The thread has ended, or a sandbox forbids it.
    }
  }
  return result;
}

function threadIds(): number[] {
  try {
    return process.platform === 'linux' ? readdirSync('/proc/self/task').map(Number) : [];
  } catch {
    return [];
  }
}
