/** Milliseconds since 1970. The end is exclusive. */
export interface Interval {
  readonly start: number;
  readonly end: number;
}

/** Druid's "all time". A double cannot hold its ends exactly, but they only need to lie beyond every row. */
export const ETERNITY: Interval = { start: -(2 ** 62), end: 2 ** 62 };
const ETERNITY_TEXT = { start: '-146136543-09-08T08:23:32.096Z', end: '146140482-04-24T15:36:27.903Z' } as const;

/** The years 1 to 9998. The metadata store compares times as text, so no chunk may end in the year 10000. */
export const WRITABLE: Interval = {
  start: Date.parse('0001-01-01T00:00:00Z'),
  end: Date.parse('9999-01-01T00:00:00Z'),
};

export const overlaps = (left: Interval, right: Interval): boolean => left.start < right.end && right.start < left.end;
export const contains = (outer: Interval, inner: Interval): boolean =>
  outer.start <= inner.start && inner.end <= outer.end;
export const sameInterval = (left: Interval, right: Interval): boolean =>
  left.start === right.start && left.end === right.end;

/** The interval that covers one or more others. */
export function spanOf(intervals: readonly Interval[]): Interval {
  return intervals.reduce(
    (span, { start, end }) => ({ start: Math.min(span.start, start), end: Math.max(span.end, end) }),
    { start: Infinity, end: -Infinity },
  );
}

/** As Joda-Time prints it, which pads years to four digits and gives them no plus sign. */
export function formatInstant(instant: number): string {
  if (instant <= ETERNITY.start) return ETERNITY_TEXT.start;
  if (instant >= ETERNITY.end) return ETERNITY_TEXT.end;
  return new Date(instant).toISOString().replace(/^(?:\+|(-))0{0,2}(?=\d{4})/, '$1');
}

export const formatInterval = ({ start, end }: Interval): string => `${formatInstant(start)}/${formatInstant(end)}`;

/** NaN unless the text is a full ISO time with a zone. */
function parseInstant(text: string): number {
  const [, sign, year, rest] = /^(-?)(\d{4,})(-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d))$/.exec(text) ?? [];
  if (year === undefined) return NaN;
  if (Number(year) > 270_000) return sign ? ETERNITY.start : ETERNITY.end;
  return Date.parse(`${sign ? '-' : '+'}${year.padStart(6, '0')}${rest!}`);
}

export function parseInterval(text: string): Interval | undefined {
  const [start = NaN, end = NaN] = text.split('/').map(parseInstant);
  return start <= end ? { start, end } : undefined;
}
