import { DateTime, Duration, type DurationLikeObject, Info, type Zone } from 'luxon';
import { quoted } from '../../../../src/common/errors.js';
import { constant, constantText, type Signature, strict } from './signature.js';
import { type Expression, longOf, type Scalar, textOf } from './values.js';

const UNITS = ['years', 'months', 'weeks', 'days', 'hours', 'minutes', 'seconds', 'milliseconds'] as const;
const LOCALE = 'en-US';

/** Joda-Time's pattern letters, as Luxon spells them. */
const PATTERN_LETTERS = new Map([
  ...'yyyy yy M MM MMM MMMM d dd H HH h hh m mm s ss SSS a EEE EEEE'.split(' ').map((same) => [same, same] as const),
  ...Object.entries({ YYYY: 'yyyy', YY: 'yy', y: 'y', E: 'EEE', D: 'o', DDD: 'ooo', Z: 'ZZZ', ZZ: 'ZZ', e: 'E' }),
  ...Object.entries({ w: 'W', ww: 'WW', xxxx: 'kkkk' }),
]);

const EXTRACTORS = new Map<string, (time: DateTime) => number>([
  ['EPOCH', (time) => Math.trunc(time.toMillis() / 1000)],
  ...(['millisecond', 'second', 'minute', 'hour', 'day', 'month', 'quarter', 'year'] as const).map(
    (unit) => [unit.toUpperCase(), (time: DateTime) => time[unit]] as const,
  ),
  ['DOW', (time) => time.weekday],
  ['ISODOW', (time) => time.weekday],
  ['DOY', (time) => time.ordinal],
  ['WEEK', (time) => time.weekNumber],
  // Druid gives the calendar year here too.
  ['ISOYEAR', (time) => time.year],
  ['DECADE', (time) => Math.trunc(time.year / 10)],
]);

function zoneOf(parameter: Expression | undefined): Zone {
  const name = constantText(parameter, 'time zone') ?? 'UTC';
  const zone = Info.normalizeZone(/^[+-]/.test(name) ? `UTC${name}` : name);
  if (!zone.isValid || zone.type === 'system') throw new RangeError(`the time zone ${quoted(name)} is unknown`);
  return zone;
}

function periodOf(parameter: Expression | undefined): Duration {
  const text = constantText(parameter, 'period') ?? '';
  const period = Duration.fromISO(text);
  if (!period.isValid) throw new RangeError(`${quoted(text)} is not a period such as P1D`);
  return period;
}

function patternOf(parameter: Expression | undefined): string | undefined {
  return constantText(parameter, 'pattern')?.replace(/'[^']*'|([a-zA-Z])\1*/g, (part) => {
    const letters = part.startsWith("'") ? part : PATTERN_LETTERS.get(part);
    if (letters === undefined) throw new RangeError(`the pattern letters ${quoted(part)} are not supported`);
    return letters;
  });
}

/** Joda-Time also takes a space for the T, and single digits in the date and the time. */
function strictIso(text: string): string {
  return text.replace(' ', 'T').replace(/(?<=[-T:])\d(?!\d)/g, '0$&');
}

/** An expression over a time in milliseconds. */
function overTime(
  type: 'LONG' | 'STRING',
  parameters: Expression[],
  zone: Zone,
  apply: (time: DateTime, other: Scalar) => Scalar,
): Expression {
  return strict(type, parameters, (value, other) => {
    const milliseconds = longOf(value);
    if (milliseconds === null) return null;
    const time = DateTime.fromMillis(Number(milliseconds), { zone, locale: LOCALE });
    if (!time.isValid) throw new RangeError(`${milliseconds} is out of the range of times`);
    return apply(time, other);
  });
}

function rounding(up: boolean): Signature {
  const compile = ([value, periodText, originText, zoneName]: readonly Expression[]): Expression => {
    const [period, zone, given] = [periodOf(periodText), zoneOf(zoneName), constant(originText, 'origin')];
    const [unit, ...others] = UNITS.filter((name) => period.get(name) !== 0);
    if (!unit || others.length > 0 || period.get(unit) < 0)
      throw new RangeError('the period must have one unit, such as PT15M');
    const count = period.get(unit);
    const start = given ?? '1970-01-01';
    const origin =
      typeof start === 'string' ? DateTime.fromISO(start, { zone }) : DateTime.fromMillis(Number(start), { zone });
    if (!origin.isValid) throw new RangeError('the origin is not a time');
    const times = (steps: number): DurationLikeObject => ({ [unit]: steps * count });
    return overTime('LONG', [value!], zone, (time) => {
      const floor =
        count === 1 && given === undefined
          ? time.startOf(unit.slice(0, -1) as 'day')
          : origin.plus(times(Math.floor(time.diff(origin, unit).get(unit) / count)));
      return BigInt((up && floor.toMillis() < time.toMillis() ? floor.plus(times(1)) : floor).toMillis());
    });
  };
  return { least: 2, most: 4, compile };
}

export const TIME_FUNCTIONS: Readonly<Record<string, Signature>> = {
  timestamp_floor: rounding(false),
  timestamp_ceil: rounding(true),
  timestamp_shift: {
    least: 3,
    most: 4,
    compile([value, periodText, step, zone]) {
      const period = periodOf(periodText);
      return overTime('LONG', [value!, step!], zoneOf(zone), (time, steps) =>
        BigInt(time.plus(period.mapUnits((count) => count * Number(longOf(steps)))).toMillis()),
      );
    },
  },
  timestamp_extract: {
    least: 2,
    most: 3,
    compile([value, unitName, zone]) {
      const unit = constantText(unitName, 'unit')?.toUpperCase() ?? '';
      const extract = EXTRACTORS.get(unit);
      if (!extract) throw new RangeError(`the unit ${quoted(unit)} is not supported`);
      return overTime('LONG', [value!], zoneOf(zone), (time) => BigInt(extract(time)));
    },
  },
  timestamp_format: {
    least: 1,
    most: 3,
    compile([value, given, zone]) {
      const pattern = patternOf(given);
      return overTime('STRING', [value!], zoneOf(zone), (time) =>
        pattern === undefined ? time.toISO()!.replace(/\+00:00$/, 'Z') : time.toFormat(pattern),
      );
    },
  },
  timestamp_parse: {
    least: 1,
    most: 3,
    compile([value, given, zone]) {
      const [pattern, options] = [patternOf(given), { zone: zoneOf(zone), locale: LOCALE }];
      if (pattern !== undefined && !/[yk]/.test(pattern.replace(/'[^']*'/g, '')))
        throw new RangeError('the pattern needs a year');
      // Joda-Time reads a number with fewer digits than its letters, unless another follows at once.
      const lenient = pattern?.replace(
        /'[^']*'|(?<![a-zA-Z])([MdHhms])\1(?![a-zA-Z])/g,
        (part, letter?: string) => letter ?? part,
      );
      const parser = lenient === undefined ? undefined : DateTime.buildFormatParser(lenient, options);
      return strict('LONG', [value!], (it) => {
        const text = textOf(it);
        if (!parser && !/^\d{4}(-|$)/.test(text)) return null;
        const time = parser
          ? DateTime.fromFormatParser(
              pattern!.includes('ZZ') ? text.replace(/Z$/, pattern!.includes('ZZZ') ? '+0000' : '+00:00') : text,
              parser,
              options,
            )
          : DateTime.fromISO(strictIso(text), options);
        return time.isValid ? BigInt(time.toMillis()) : null;
      });
    },
  },
};
