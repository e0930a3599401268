import { ETERNITY, type Interval, sameInterval } from './interval.js';

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const FIRST_MONDAY = 4 * DAY;

const LENGTHS = {
  NONE: 1,
  SECOND,
  MINUTE,
  FIVE_MINUTE: 5 * MINUTE,
  TEN_MINUTE: 10 * MINUTE,
  FIFTEEN_MINUTE: 15 * MINUTE,
  THIRTY_MINUTE: 30 * MINUTE,
  HOUR,
  SIX_HOUR: 6 * HOUR,
  EIGHT_HOUR: 8 * HOUR,
  DAY,
  WEEK: 7 * DAY,
} as const;
const MONTHS = { MONTH: 1, QUARTER: 3, YEAR: 12 } as const;

export type Granularity = keyof typeof LENGTHS | keyof typeof MONTHS | 'ALL';
export const GRANULARITIES = [...Object.keys(LENGTHS), ...Object.keys(MONTHS), 'ALL'] as Granularity[];

/** Gives the start of an instant's bucket, in UTC. */
export function floorOf(granularity: Granularity): (instant: number) => number {
  if (granularity === 'ALL') return () => ETERNITY.start;
  if (!isCalendar(granularity)) {
    const [length, origin] = [LENGTHS[granularity], granularity === 'WEEK' ? FIRST_MONDAY : 0];
    return (instant) => Math.floor((instant - origin) / length) * length + origin;
  }
  const startsByDay = new Map<number, number>();
  return (instant) => {
    const day = Math.floor(instant / DAY);
    let start = startsByDay.get(day);
    if (start === undefined) {
      const date = new Date(day * DAY);
      start = date.setUTCMonth(date.getUTCMonth() - (date.getUTCMonth() % MONTHS[granularity]), 1);
      startsByDay.set(day, start);
    }
    return start;
  };
}

export function bucketOf(granularity: Granularity, instant: number): Interval {
  if (granularity === 'ALL') return ETERNITY;
  const start = floorOf(granularity)(instant);
  if (!isCalendar(granularity)) return { start, end: start + LENGTHS[granularity] };
  const date = new Date(start);
  return { start, end: date.setUTCMonth(date.getUTCMonth() + MONTHS[granularity]) };
}

/** The granularity that has this interval as a bucket, if any. */
export function granularityOf(interval: Interval): Granularity | undefined {
  return GRANULARITIES.find((granularity) => sameInterval(bucketOf(granularity, interval.start), interval));
}

function isCalendar(granularity: Granularity): granularity is keyof typeof MONTHS {
  return granularity in MONTHS;
}
