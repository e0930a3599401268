import { isUtf8 } from 'node:buffer';
import { type DataType, TICKS_PER_SECOND } from './data-type.js';
import { fitFraction, scaleOf } from './scale.js';
import { formatValue, parseValue } from './text.js';
import type { Value } from './values.js';

/** Gives the same value in another type, or undefined if that type cannot hold it. Never called for null. */
export type Converter = (value: NonNullable<Value>) => Value | undefined;

/**
 * The lossless conversion between two types that are not nested, if they are of a kind. Timestamps with and without a
 * zone are both UTC. `throughText` also reads text as any type and writes any type as text, as SQL's INSERT does.
 */
export function converterOf(from: DataType, to: DataType, throughText: boolean): Converter | undefined {
  const [source, target] = [scaleOf(from), scaleOf(to)];
  if (source && target?.family === source.family) {
    return (value) => fitFraction((value as bigint) * source.numerator, source.denominator, target);
  }
  // A table that stores truth as 1 and 0, as Druid's do, must take TRUE and FALSE in an INSERT.
  if (throughText && from.kind === 'bool' && to.kind === 'int') return (value) => BigInt(value as boolean);
  if (to.kind === 'float') {
    const nearest = (value: number): number => (to.bits === 32 ? Math.fround(value) : value);
    if (from.kind === 'float') return (value) => (Object.is(nearest(value as number), value) ? value : undefined);
    if (from.kind === 'int') {
      return (value) => (BigInt(nearest(Number(value))) === value ? Number(value) : undefined);
    }
    // No float is exactly 0.1, so a decimal counts as kept when the float prints as the same digits.
    if (from.kind === 'decimal') {
      return (value) => {
        const float = nearest(Number(formatValue(value, from)));
        return parseValue(formatValue(float, to), from) === value ? float : undefined;
      };
    }
  }
  if (from.kind === 'float' && target?.family === 'number') {
    return (value) =>
      Number.isInteger(value)
        ? fitFraction(BigInt(value as number), 1n, target)
        : parseValue(formatValue(value, from), to);
  }
  return bytesConverter(from, to) ?? intervalConverter(from, to) ?? (throughText ? textConverter(from, to) : undefined);
}

function bytesConverter(from: DataType, to: DataType): Converter | undefined {
  if (from.kind === 'utf8' && to.kind === 'binary') return (value) => new Uint8Array(Buffer.from(value as string));
  if (from.kind !== 'binary' && from.kind !== 'fixed-binary') return undefined;
  if (to.kind === 'binary') return (value) => value;
  if (to.kind === 'fixed-binary') return (value) => ((value as Uint8Array).length === to.bytes ? value : undefined);
  if (to.kind !== 'utf8') return undefined;
  return (value) => (isUtf8(value as Uint8Array) ? Buffer.from(value as Uint8Array).toString() : undefined);
}

function intervalConverter(from: DataType, to: DataType): Converter | undefined {
  if (from.kind === 'duration' && to.kind === 'interval') {
    return (value) => {
      const nanoseconds = (value as bigint) * (TICKS_PER_SECOND.ns / TICKS_PER_SECOND[from.unit]);
      return BigInt.asIntN(64, nanoseconds) === nanoseconds ? [0n, 0n, nanoseconds] : undefined;
    };
  }
  if (from.kind !== 'interval' || to.kind !== 'duration') return undefined;
  const target = scaleOf(to)!;
  return (value) => {
    const [months, days, nanoseconds] = value as readonly [bigint, bigint, bigint];
    const total = days * 86_400n * TICKS_PER_SECOND.ns + nanoseconds;
    return months === 0n ? fitFraction(total, TICKS_PER_SECOND.ns, target) : undefined;
  };
}

function textConverter(from: DataType, to: DataType): Converter | undefined {
  if (from.kind === 'utf8') return (value) => parseValue(value as string, to);
  return to.kind === 'utf8' ? (value) => formatValue(value, from) : undefined;
}
