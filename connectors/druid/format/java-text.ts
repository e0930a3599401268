import { formatValue } from '../../../src/columns/text.js';

/** A float as Java prints it: 1.0, 1.0E7, 1.0E-4. Druid turns numbers into text this way. */
export function javaFloatText(value: number, bits: 32 | 64 = 64): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const shortest = bits === 32 ? Number(formatValue(value, { kind: 'float', bits })) : value;
  const withPoint = (digits: string): string => (digits.includes('.') ? digits : `${digits}.0`);
  if (Math.abs(shortest) >= 1e-3 && Math.abs(shortest) < 1e7) return withPoint(String(shortest));
  const [digits, exponent] = shortest.toExponential().split('e');
  return `${withPoint(digits!)}E${Number(exponent)}`;
}

/** What Java reads as a double, or undefined. `Number` would also take empty and hexadecimal text. */
export function parseJavaFloat(text: string): number | undefined {
  const match = /^([+-]?(?:NaN|Infinity))$|^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)[fFdD]?$/.exec(text);
  return match ? Number(match[1] ?? match[2]) : undefined;
}

/** What Java reads as a long, or undefined. */
export function parseJavaLong(text: string): bigint | undefined {
  if (!/^[+-]?\d{1,40}$/.test(text)) return undefined;
  const value = BigInt(text);
  return BigInt.asIntN(64, value) === value ? value : undefined;
}

/** Java's cast, which cuts off the fraction, stops at the limits and turns NaN into 0. */
export function javaLongOf(value: number): bigint {
  if (Number.isNaN(value)) return 0n;
  if (Math.abs(value) >= 2 ** 63) return value > 0 ? 2n ** 63n - 1n : -(2n ** 63n);
  return BigInt(Math.trunc(value));
}
