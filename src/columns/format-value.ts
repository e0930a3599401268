import { civilDateOf, floorDivide } from './calendar.js';
import { type DataType, TICKS_PER_SECOND, type TimeUnit } from './data-type.js';
import type { Value } from './values.js';

/** The value in full. Instants are in UTC, bytes in hexadecimal, and nested values look like JSON. */
export function formatValue(value: Value, type: DataType): string {
  if (value === null) return 'NULL';
  if (typeof value === 'string') return value;
  if (typeof value === 'boolean') return String(value);
  if (typeof value === 'number') return formatFloat(value, type.kind === 'float' ? type.bits : 64);
  if (typeof value === 'bigint') return formatInteger(value, type);
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString('hex')}`;
  switch (type.kind) {
    case 'list':
      return `[${value.map((item) => formatNested(item, type.item)).join(', ')}]`;
    case 'struct': {
      const members = type.fields.map(
        (f, index) => `${JSON.stringify(f.name)}: ${formatNested(value[index]!, f.type)}`,
      );
      return `{${members.join(', ')}}`;
    }
    case 'map': {
      const entries = value as readonly (readonly [Value, Value])[];
      return `{${entries.map(([k, v]) => `${formatNested(k, type.key)}: ${formatNested(v, type.value)}`).join(', ')}}`;
    }
    default: {
      const [months, days, nanoseconds] = value as readonly [bigint, bigint, bigint];
      return `${months} months ${days} days ${formatClock(nanoseconds, 'ns')}`;
    }
  }
}

function formatNested(value: Value, type: DataType): string {
  if (value === null) return 'null';
  const text = formatValue(value, type);
  return ['bool', 'int', 'float', 'decimal', 'list', 'struct', 'map'].includes(type.kind) ? text : JSON.stringify(text);
}

/** The shortest digits that read back as the same float. */
function formatFloat(value: number, bits: 32 | 64): string {
  if (Object.is(value, -0)) return '-0';
  for (let digits = 1; bits === 32 && digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}

function formatInteger(value: bigint, type: DataType): string {
  switch (type.kind) {
    case 'decimal': {
      if (type.scale <= 0) return String(value * 10n ** BigInt(-type.scale));
      const digits = pad(value < 0n ? -value : value, type.scale + 1);
      return `${value < 0n ? '-' : ''}${digits.slice(0, -type.scale)}.${digits.slice(-type.scale)}`;
    }
    case 'date':
      return formatDate(value);
    case 'time':
    case 'duration':
      return formatClock(value, type.unit);
    case 'timestamp': {
      const perDay = 86_400n * TICKS_PER_SECOND[type.unit];
      const days = floorDivide(value, perDay);
      return `${formatDate(days)} ${formatClock(value - days * perDay, type.unit)}${type.zone ? '+00:00' : ''}`;
    }
    default:
      return String(value);
  }
}

function formatDate(days: bigint): string {
  const { year, month, day } = civilDateOf(Number(days));
  return `${year < 0 ? '-' : ''}${pad(Math.abs(year), 4)}-${pad(month, 2)}-${pad(day, 2)}`;
}

function formatClock(ticks: bigint, unit: TimeUnit): string {
  if (ticks < 0n) return `-${formatClock(-ticks, unit)}`;
  const perSecond = TICKS_PER_SECOND[unit];
  const seconds = ticks / perSecond;
  const fraction = pad(ticks % perSecond, String(perSecond).length - 1).replace(/0+$/, '');
  const clock = [seconds / 3600n, (seconds / 60n) % 60n, seconds % 60n].map((part) => pad(part, 2)).join(':');
  return fraction ? `${clock}.${fraction}` : clock;
}

function pad(value: bigint | number, digits: number): string {
  return String(value).padStart(digits, '0');
}
