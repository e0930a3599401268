import { setTimeout } from 'node:timers/promises';
import { JetwayError, messageOf, quoted } from '../../../src/common/errors.js';
import { basicLogin } from '../../../src/common/http.js';
import { formatInterval, type Interval } from '../time/interval.js';

const FIRST_PAUSE_MILLISECONDS = 250;
const LONGEST_PAUSE_MILLISECONDS = 5000;

export interface LoadWait {
  /** The Coordinator's address, with a user and password if it needs them. */
  readonly coordinator: URL;
  readonly dataSource: string;
  readonly span: Interval;
  readonly seconds: number;
}

/** Waits until the Coordinator reports that every used segment of the span is loaded. */
export async function waitUntilLoaded(wait: LoadWait, signal: AbortSignal): Promise<void> {
  const deadline = Date.now() + wait.seconds * 1000;
  // Each question makes the Coordinator read all its metadata again, so they get rarer.
  for (let pause = FIRST_PAUSE_MILLISECONDS; ; pause = Math.min(1.5 * pause, LONGEST_PAUSE_MILLISECONDS)) {
    const obstacle = await obstacleTo(wait, Math.max(deadline - Date.now(), 1000)).catch(
      (error: unknown) => `the Coordinator did not answer: ${messageOf((error as Error).cause ?? error)}`,
    );
    if (obstacle === undefined) return;
    signal.throwIfAborted();
    if (Date.now() >= deadline) {
      throw new JetwayError(
        'DEADLINE_EXCEEDED',
        `The rows are committed to ${quoted(wait.dataSource)}, so do not write them again, but Druid does not serve ` +
          `them after ${wait.seconds} seconds: ${obstacle}`,
      );
    }
    await setTimeout(Math.min(pause, deadline - Date.now()));
  }
}

async function obstacleTo({ coordinator, dataSource, span }: LoadWait, timeout: number): Promise<string | undefined> {
  const root = coordinator.origin + coordinator.pathname.replace(/\/$/, '');
  // Without an interval, Druid looks only at the last two weeks.
  const query = new URLSearchParams({ forceMetadataRefresh: 'true', interval: formatInterval(span) });
  const url = `${root}/druid/coordinator/v1/datasources/${encodeURIComponent(dataSource)}/loadstatus?${query.toString()}`;
  const login = basicLogin(decodeURIComponent(coordinator.username), decodeURIComponent(coordinator.password));
  const headers: Record<string, string> = coordinator.username ? { authorization: login } : {};
  const response = await fetch(url, { headers, signal: AbortSignal.timeout(timeout) });
  const text = await response.text();
  if (!response.ok) return `the Coordinator answered with status ${response.status}`;
  const percent = text.startsWith('{') ? Object.values(JSON.parse(text) as Record<string, number>)[0] : undefined;
  if (percent === undefined) return 'the Coordinator does not know the segments; is it on the same metadata store?';
  return percent >= 100 ? undefined : `${Math.floor(percent)}% of the segments are loaded`;
}
