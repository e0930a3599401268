import { isUtf8 } from 'node:buffer';
import { Date as DateType } from 'apache-arrow/fb/date';
import { DateUnit } from 'apache-arrow/fb/date-unit';
import { Decimal } from 'apache-arrow/fb/decimal';
import { Duration } from 'apache-arrow/fb/duration';
import type { Field as FieldTable } from 'apache-arrow/fb/field';
import { FixedSizeBinary } from 'apache-arrow/fb/fixed-size-binary';
import { FixedSizeList } from 'apache-arrow/fb/fixed-size-list';
import { FloatingPoint } from 'apache-arrow/fb/floating-point';
import { Int } from 'apache-arrow/fb/int';
import { Interval } from 'apache-arrow/fb/interval';
import { Precision } from 'apache-arrow/fb/precision';
import { Time } from 'apache-arrow/fb/time';
import { Timestamp } from 'apache-arrow/fb/timestamp';
import { Type } from 'apache-arrow/fb/type';
import { Encoding } from 'flatbuffers';
import { bufferOf } from '../columns/column.js';
import * as types from '../columns/data-type.js';
import { byteWidth, type DataType, type Field, type TimeUnit } from '../columns/data-type.js';
import { damagedMessage } from './message.js';

/** In the order of Arrow's enum. */
const TIME_UNITS: readonly TimeUnit[] = ['s', 'ms', 'us', 'ns'];

export type Layout = 'null' | 'bits' | 'fixed' | 'offsets' | 'views' | 'list-views' | 'fixed-list' | 'struct' | 'runs';

/** One of our types, and how the sender laid it out. */
export interface SentType {
  readonly type: DataType;
  readonly layout: Layout;
  /** Bytes per value or per offset, or items per fixed-size list. */
  readonly width: number;
}

export type Refuse = (problem: string) => never;

const LONGEST_TEXT = 4096;

export function readText(bytes: string | Uint8Array | null): string {
  if (!(bytes instanceof Uint8Array)) return bytes ?? '';
  if (bytes.length > LONGEST_TEXT) throw damagedMessage(`a name is longer than ${LONGEST_TEXT} bytes`);
  if (!isUtf8(bytes)) throw damagedMessage('a name is not UTF-8');
  return bufferOf(bytes).toString();
}

export function readInt(table: Int, refuse: Refuse): DataType {
  const bits = table.bitWidth();
  if (bits !== 8 && bits !== 16 && bits !== 32 && bits !== 64) return refuse(`has integers of ${bits} bits`);
  return { kind: 'int', bits, signed: table.isSigned() };
}

export function readType(field: FieldTable, children: readonly Field[], refuse: Refuse): SentType {
  const table = <Table>(empty: Table): Table => (field.type(empty) as Table | null) ?? refuse('has no type');
  const unit = (code: number): TimeUnit => TIME_UNITS[code] ?? refuse('has an unknown time unit');
  const sent = (type: DataType, layout: Layout, width = 0, childCount = 0): SentType =>
    children.length === childCount ? { type, layout, width } : refuse(`has ${children.length} child fields`);
  const fixed = (type: DataType, width = byteWidth(type)): SentType => sent(type, 'fixed', width);
  const list = (layout: Layout, width: number): SentType =>
    sent({ kind: 'list', item: children[0]?.type ?? types.NULL }, layout, width, 1);

  const code = field.typeType();
  switch (code) {
    case Type.Null:
      return sent(types.NULL, 'null');
    case Type.Bool:
      return sent(types.BOOL, 'bits');
    case Type.Int:
      return fixed(readInt(table(new Int()), refuse));
    case Type.FloatingPoint: {
      const precision = table(new FloatingPoint()).precision();
      const width = [2, 4, 8][precision] ?? refuse('has an unknown kind of float');
      return fixed(precision === Precision.DOUBLE ? types.FLOAT64 : types.FLOAT32, width);
    }
    case Type.Decimal: {
      const decimal = table(new Decimal());
      const [scale, bits] = [decimal.scale(), decimal.bitWidth()];
      const precision = Math.max(decimal.precision(), scale);
      if (decimal.precision() < 1 || precision > 76 || scale < 0 || ![32, 64, 128, 256].includes(bits)) {
        refuse(`is a decimal${bits}(${decimal.precision()}, ${scale}), which is not supported`);
      }
      return fixed({ kind: 'decimal', precision, scale }, bits / 8);
    }
    case Type.FixedSizeBinary: {
      const bytes = table(new FixedSizeBinary()).byteWidth();
      return bytes > 0 ? fixed({ kind: 'fixed-binary', bytes }) : refuse(`has binary values of ${bytes} bytes`);
    }
    case Type.Date:
      return fixed(types.DATE, table(new DateType()).unit() === DateUnit.DAY ? 4 : 8);
    case Type.Time: {
      const time = table(new Time());
      const type: DataType = { kind: 'time', unit: unit(time.unit()) };
      return time.bitWidth() === byteWidth(type) * 8 ? fixed(type) : refuse('has times of the wrong width');
    }
    case Type.Timestamp: {
      const timestamp = table(new Timestamp());
      const zone = readText(timestamp.timezone(Encoding.UTF8_BYTES));
      return fixed({ kind: 'timestamp', unit: unit(timestamp.unit()), ...(zone === '' ? {} : { zone }) });
    }
    case Type.Duration:
      return fixed({ kind: 'duration', unit: unit(table(new Duration()).unit()) });
    case Type.Interval:
      return fixed({ kind: 'interval' }, [4, 8, 16][table(new Interval()).unit()] ?? refuse('has an unknown unit'));
    case Type.Utf8:
    case Type.LargeUtf8:
      return sent(types.UTF8, 'offsets', code === Type.Utf8 ? 4 : 8);
    case Type.Binary:
    case Type.LargeBinary:
      return sent(types.BINARY, 'offsets', code === Type.Binary ? 4 : 8);
    case Type.Utf8View:
      return sent(types.UTF8, 'views');
    case Type.BinaryView:
      return sent(types.BINARY, 'views');
    case Type.List:
    case Type.LargeList:
      return list('offsets', code === Type.List ? 4 : 8);
    case Type.ListView:
    case Type.LargeListView:
      return list('list-views', code === Type.ListView ? 4 : 8);
    case Type.FixedSizeList: {
      const size = table(new FixedSizeList()).listSize();
      return size < 0 ? refuse(`has lists of ${size} items`) : list('fixed-list', size);
    }
    case Type.Struct_: {
      const fields = children.map(({ name, type }) => ({ name, type }));
      return sent({ kind: 'struct', fields }, 'struct', 0, fields.length);
    }
    case Type.Map: {
      const entries = children[0]?.type;
      if (entries?.kind !== 'struct' || entries.fields.length !== 2) return refuse('is a map without keys and values');
      return sent({ kind: 'map', key: entries.fields[0]!.type, value: entries.fields[1]!.type }, 'offsets', 4, 1);
    }
    case Type.RunEndEncoded:
      if (children[0]?.type.kind !== 'int') return refuse('has run ends that are not integers');
      return sent(children[1]?.type ?? types.NULL, 'runs', 0, 2);
    case Type.Union:
      return refuse('is a union, which is not supported');
    default:
      return refuse(`has the unknown Arrow type ${code}`);
  }
}
