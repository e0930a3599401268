/** The proleptic Gregorian calendar, beyond the range of `Date`. */
export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

// The calendar repeats every 400 years, so `Date` can work on a date shifted by whole cycles.
const CYCLE_DAYS = 146_097;
const DAY_MILLISECONDS = 86_400_000;

export function civilDateOf(days: number): CivilDate {
  const cycles = Math.floor(days / CYCLE_DAYS);
  const date = new Date((days - cycles * CYCLE_DAYS) * DAY_MILLISECONDS);
  return { year: date.getUTCFullYear() + cycles * 400, month: date.getUTCMonth() + 1, day: date.getUTCDate() };
}

/** Days since 1970, or undefined if there is no such date. */
export function daysOf({ year, month, day }: CivilDate): number | undefined {
  const cycles = Math.floor((year - 2000) / 400);
  const date = new Date(Date.UTC(year - cycles * 400, month - 1, day));
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day) return undefined;
  return date.getTime() / DAY_MILLISECONDS + cycles * CYCLE_DAYS;
}

export function floorDivide(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor;
  return dividend % divisor < 0n ? quotient - 1n : quotient;
}
