import { invalid, quoted } from '../../../src/common/errors.js';
import { formatInterval, type Interval, overlaps, sameInterval } from '../time/interval.js';
import type { Segment } from './segment.js';
import type { Ledger } from './store.js';

/** A version above every other in the span, even if this clock is slow. Druid compares versions as text. */
export function nextVersion(known: readonly Segment[], span: Interval, now: number): string {
  const highest = known.reduce(
    (most, it) => (it.version > most && overlaps(it.interval, span) ? it.version : most),
    '',
  );
  // The zone is left out, since it is the digits that are compared.
  const digits = Date.parse(`${/^[\d-]+T[\d:.]+/.exec(highest)?.[0] ?? highest}Z`);
  for (const time of [now, digits + 1, digits + 1000, digits + 60_000]) {
    const version = Number.isNaN(time) ? '' : new Date(time).toISOString();
    if (version > highest) return version;
  }
  throw invalid(`No time is later than the version ${quoted(highest)}, so new segments would stay hidden behind it`);
}

/** One version on overlapping, unequal intervals stops the Coordinator from loading any segment of any datasource. */
export function checkFixedVersion(ledger: Ledger, version: string, intervals: readonly Interval[]): void {
  const overlapping = (segment: Segment): Interval | undefined =>
    intervals.find((it) => overlaps(it, segment.interval));
  for (const segment of [...ledger.used, ...ledger.unused, ...ledger.pending]) {
    const interval = segment.version === version ? overlapping(segment) : undefined;
    if (!interval || sameInterval(interval, segment.interval)) continue;
    throw invalid(
      `druid.segment_version ${quoted(version)} is taken by ${formatInterval(segment.interval)}, which overlaps ` +
        `${formatInterval(interval)}. Druid would stop loading segments; choose a later version`,
    );
  }
  const newer = ledger.used.find((segment) => segment.version > version && overlapping(segment));
  if (newer) {
    throw invalid(`With druid.segment_version ${quoted(version)}, the rows would stay hidden by ${quoted(newer.id)}`);
  }
}
