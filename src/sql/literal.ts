import { converterOf } from '../columns/convert-value.js';
import { type DataType, sameType, typeName } from '../columns/data-type.js';
import { formatValue } from '../columns/text.js';
import type { Value } from '../columns/values.js';
import { invalid, quoted } from '../common/errors.js';
import { quoteName, quoteText } from './quote.js';
import { engineType, sqlType } from './sql-type.js';

export interface TypedValue {
  readonly type: DataType;
  readonly value: Value;
}

/** A constant expression with exactly this value. Text stays an untyped literal, so that it compares with dates. */
export function sqlLiteral({ type, value }: TypedValue): string {
  if (type.kind === 'null') return 'NULL';
  if (typeof value === 'string') return quoteText(value);
  // Whole microseconds keep the zone, and only then compare with other zoned values.
  const target = engineType(type, type.kind === 'timestamp' && typeof value === 'bigint' && value % 1000n !== 0n);
  return `CAST(${value === null ? 'NULL' : expressionOf(value, type, target)} AS ${sqlType(target)})`;
}

function expressionOf(given: NonNullable<Value>, type: DataType, target: DataType): string {
  const items = given as readonly Value[];
  if (type.kind === 'list') return `[${items.map((value) => sqlLiteral({ type: type.item, value })).join(', ')}]`;
  if (type.kind === 'struct' && target.kind === 'struct') {
    const member = (value: Value, at: number): string =>
      `${quoteName(target.fields[at]!.name)}: ${sqlLiteral({ type: type.fields[at]!.type, value })}`;
    return `{${items.map(member).join(', ')}}`;
  }
  if (type.kind === 'map') {
    const entry = ([key, value]: readonly Value[]): string =>
      `${sqlLiteral({ type: type.key, value: key! })}: ${sqlLiteral({ type: type.value, value: value! })}`;
    return `MAP {${(items as readonly Value[][]).map(entry).join(', ')}}`;
  }
  const value = sameType(type, target) ? given : converterOf(type, target, false)?.(given);
  if (value instanceof Uint8Array) return `from_hex('${Buffer.from(value).toString('hex')}')`;
  if (value !== undefined && target.kind === 'interval') {
    const [months, days, nanoseconds] = value as readonly [bigint, bigint, bigint];
    if (nanoseconds % 1000n === 0n) return `'${months} months ${days} days ${nanoseconds / 1000n} microseconds'`;
  } else if (value !== undefined) return quoteText(formatValue(value, target));
  throw invalid(
    `The ${typeName(type)} value ${quoted(formatValue(given, type))} does not fit SQL's ${sqlType(target)}`,
  );
}
