import { floorDivide } from '../../../src/columns/calendar.js';
import { type DataType, TICKS_PER_SECOND } from '../../../src/columns/data-type.js';
import { formatValue } from '../../../src/columns/text.js';
import type { Scalar } from '../../../src/predicate/predicate.js';
import { isTemporal, type PhoenixType } from '../schema/types.js';

export const NANOSECONDS_PER_MILLISECOND = 1_000_000n;
/** Phoenix reads earlier dates in the Julian calendar, and no year of five digits. */
const FIRST_MILLISECOND = BigInt(Date.UTC(1582, 9, 15));
const END_MILLISECOND = BigInt(Date.UTC(10_000, 0, 1));

export const textLiteral = (text: string): string => `'${text.replace(/['\\]/g, '$&$&')}'`;

/** Nanoseconds since 1970 in one tick of a date or a timestamp. */
export function tickNanoseconds(type: DataType): bigint {
  return type.kind === 'timestamp' ? TICKS_PER_SECOND.ns / TICKS_PER_SECOND[type.unit] : 86_400n * TICKS_PER_SECOND.ns;
}

/** An instant as Phoenix parses it, in UTC whatever its zone. */
export function instantText(nanoseconds: bigint, digits: 3 | 9): string | undefined {
  const milliseconds = floorDivide(nanoseconds, NANOSECONDS_PER_MILLISECOND);
  if (milliseconds < FIRST_MILLISECOND || milliseconds >= END_MILLISECOND) return undefined;
  const text = new Date(Number(milliseconds)).toISOString().replace('T', ' ').slice(0, -1);
  const rest = String(nanoseconds - milliseconds * NANOSECONDS_PER_MILLISECOND).padStart(6, '0');
  return digits === 3 ? text : text + rest;
}

/** A value of the Arrow type `arrow` for a column or the items of an array, if Phoenix has a literal for it. */
export function literalOf(value: Scalar, arrow: DataType, type: PhoenixType): string | undefined {
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  if (typeof value === 'string') return textLiteral(value);
  if (value instanceof Uint8Array) return `x'${Buffer.from(value).toString('hex')}'`;
  if (typeof value === 'number') {
    // Without an exponent it would be a DECIMAL.
    return Number.isFinite(value) ? `${Object.is(value, -0) ? '-' : ''}${value.toExponential()}` : undefined;
  }
  if (!isTemporal(type)) return formatValue(value, arrow);
  const text = instantText(value * tickNanoseconds(arrow), type.base === 'TIMESTAMP' ? 9 : 3);
  return text && `${type.base} '${text}'`;
}
