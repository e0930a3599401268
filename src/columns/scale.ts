import { byteWidth, type DataType, TICKS_PER_SECOND } from './data-type.js';

/** A type whose values are integers: one stands for `value * numerator / denominator`, a number or seconds. */
export interface Scale {
  /** Values convert only within one family. */
  readonly family: 'number' | 'instant' | 'time' | 'duration';
  readonly numerator: bigint;
  readonly denominator: bigint;
  readonly min: bigint;
  readonly max: bigint;
}

export function scaleOf(type: DataType): Scale | undefined {
  const half = 1n << BigInt(Math.max(byteWidth(type) * 8 - 1, 0));
  const whole = { numerator: 1n, denominator: 1n, min: -half, max: half - 1n };
  switch (type.kind) {
    case 'int':
      return { ...whole, family: 'number', ...(type.signed ? {} : { min: 0n, max: 2n * half - 1n }) };
    case 'decimal': {
      const max = 10n ** BigInt(type.precision) - 1n;
      const power = 10n ** BigInt(Math.abs(type.scale));
      return { ...whole, family: 'number', min: -max, max, [type.scale < 0 ? 'numerator' : 'denominator']: power };
    }
    case 'date':
      return { ...whole, family: 'instant', numerator: 86_400n };
    case 'timestamp':
      return { ...whole, family: 'instant', denominator: TICKS_PER_SECOND[type.unit] };
    case 'duration':
      return { ...whole, family: 'duration', denominator: TICKS_PER_SECOND[type.unit] };
    case 'time': {
      const denominator = TICKS_PER_SECOND[type.unit];
      return { ...whole, family: 'time', denominator, min: 0n, max: 86_400n * denominator - 1n };
    }
    default:
      return undefined;
  }
}

/** The value that stands for the fraction, or undefined if it would be rounded or is out of range. */
export function fitFraction(numerator: bigint, denominator: bigint, scale: Scale): bigint | undefined {
  const [top, bottom] = [numerator * scale.denominator, denominator * scale.numerator];
  if (top % bottom !== 0n) return undefined;
  const value = top / bottom;
  return value >= scale.min && value <= scale.max ? value : undefined;
}
