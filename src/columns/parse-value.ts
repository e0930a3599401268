import { daysOf } from './calendar.js';
import type { DataType } from './data-type.js';
import { fitFraction, type Scale, scaleOf } from './scale.js';
import type { Value } from './values.js';

const NUMBER = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
const CLOCK = /^(-?)(\d{1,16}):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,18}))?)?$/;
const INSTANT = /^([+-]?\d{4,12})-(\d\d?)-(\d\d?)(?:[T ]([\d:.]+) ?(?:Z|UTC|([+-]\d\d)(?::?([0-5]\d))?)?)?$/;

type Fraction = readonly [numerator: bigint, denominator: bigint];

/**
 * Reads what `formatValue` writes for a type that is not nested, and ISO 8601 instants, which count as UTC without an
 * offset. Undefined if the text is anything else, or the type cannot hold it in full. Floats take the nearest value.
 */
export function parseValue(text: string, type: DataType): Value | undefined {
  if (type.kind === 'utf8') return text;
  if (type.kind === 'bool') return /^(true|false)$/i.test(text) ? text.toLowerCase() === 'true' : undefined;
  if (type.kind === 'float') return parseFloatText(text, type.bits);
  if (type.kind === 'binary' || type.kind === 'fixed-binary') {
    if (!/^\\x[\da-f]*$/i.test(text) || text.length % 2 !== 0) return undefined;
    const bytes = new Uint8Array(Buffer.from(text.slice(2), 'hex'));
    return type.kind === 'binary' || bytes.length === type.bytes ? bytes : undefined;
  }
  const scale = scaleOf(type);
  const fraction = scale && text.length <= 400 ? parseFraction(text, scale.family) : undefined;
  return scale && fraction && fitFraction(...fraction, scale);
}

function parseFloatText(text: string, bits: 32 | 64): number | undefined {
  if (/^[+-]?nan$/i.test(text)) return NaN;
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  if (text === '' || !NUMBER.test(text)) return undefined;
  const value = bits === 32 ? Math.fround(Number(text)) : Number(text);
  const underflows = value === 0 && /^[^e]*[1-9]/i.test(text);
  return Number.isFinite(value) && !underflows ? value : undefined;
}

function parseFraction(text: string, family: Scale['family']): Fraction | undefined {
  if (family === 'instant') return parseInstant(text);
  if (family !== 'number') return parseClock(text);
  const [, sign = '', whole = '', decimals = '', exponent = '0'] = NUMBER.exec(text) ?? [];
  if (whole + decimals === '') return undefined;
  const [digits, shift] = [BigInt(sign + whole + decimals), Number(exponent) - decimals.length];
  return shift < 0 ? [digits, 10n ** BigInt(-shift)] : [digits * 10n ** BigInt(shift), 1n];
}

function parseClock(text: string): Fraction | undefined {
  const [, sign, hours, minutes = '', seconds = '0', decimals = ''] = CLOCK.exec(text) ?? [];
  if (hours === undefined) return undefined;
  const denominator = 10n ** BigInt(decimals.length);
  const ticks = (BigInt(hours) * 3600n + BigInt(minutes) * 60n + BigInt(seconds)) * denominator + BigInt(decimals);
  return [sign ? -ticks : ticks, denominator];
}

function parseInstant(text: string): Fraction | undefined {
  const [, year, month, day, clock = '00:00', offsetHours = '0', offsetMinutes = '0'] = INSTANT.exec(text) ?? [];
  if (year === undefined) return undefined;
  const days = daysOf({ year: Number(year), month: Number(month), day: Number(day) });
  const [ticks, denominator] = parseClock(clock) ?? [];
  if (days === undefined || ticks === undefined || !denominator || ticks >= 86_400n * denominator) return undefined;
  const offset = Number(offsetHours) * 3600 + Number(offsetMinutes) * (offsetHours.startsWith('-') ? -60 : 60);
  return [(BigInt(days) * 86_400n - BigInt(offset)) * denominator + ticks, denominator];
}
