import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

let collect: (() => void) | undefined;
let lowest = Infinity;

/**
 * Collects this thread's garbage if dead buffers have piled up by `slackBytes`. V8 paces itself by the small heap and
 * marks in the background, so on busy cores it lets hundreds of megabytes of columns lie.
 */
export function limitGarbage(slackBytes: number, knownLiveBytes = 0): void {
  const unexplained = getHeapStatistics().external_memory - knownLiveBytes;
  lowest = Math.min(lowest, unexplained);
  if (unexplained - lowest < slackBytes) return;
  if (!collect) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as () => void;
  }
  collect();
  lowest = Infinity;
}
