import { Date as DateType } from 'apache-arrow/fb/date';
import { Decimal } from 'apache-arrow/fb/decimal';
import { FixedSizeList } from 'apache-arrow/fb/fixed-size-list';
import { FloatingPoint } from 'apache-arrow/fb/floating-point';
import { Interval } from 'apache-arrow/fb/interval';
import { Time } from 'apache-arrow/fb/time';
import { Type } from 'apache-arrow/fb/type';
import { type ForeignField, int } from './foreign-stream.js';

export const TEXT: ForeignField = { code: Type.Utf8 };
export const WORDS: ForeignField = { code: Type.Utf8, dictionary: 7n };
export const HALF: ForeignField = { code: Type.FloatingPoint, table: (b) => FloatingPoint.createFloatingPoint(b, 0) };
export const DATE64: ForeignField = { code: Type.Date, table: (b) => DateType.createDate(b, 1) };
export const SECONDS: ForeignField = { code: Type.Time, table: (b) => Time.createTime(b, 0, 32) };

export const nested = (code: Type, ...children: ForeignField[]): ForeignField => ({ code, children });
export const listOf = (code: Type) => nested(code, int(8));
export const RUNS = nested(Type.RunEndEncoded, int(32), TEXT);
export const MAP = nested(Type.Map, nested(Type.Struct_, int(8), int(8)));
export const PAIRS = {
  ...listOf(Type.FixedSizeList),
  table: (b) => FixedSizeList.createFixedSizeList(b, 2),
} as ForeignField;

export const interval = (unit: number): ForeignField => ({
  code: Type.Interval,
  table: (b) => Interval.createInterval(b, unit),
});

export const decimal = (bits: number, precision: number, scale = 0): ForeignField => ({
  code: Type.Decimal,
  table: (b) => Decimal.createDecimal(b, precision, scale, bits),
});
