import { DateUnit } from 'apache-arrow/fb/date-unit';
import { Date as DateType } from 'apache-arrow/fb/date';
import { Decimal } from 'apache-arrow/fb/decimal';
import { Duration } from 'apache-arrow/fb/duration';
import { Field as FieldTable } from 'apache-arrow/fb/field';
import { FixedSizeBinary } from 'apache-arrow/fb/fixed-size-binary';
import { FloatingPoint } from 'apache-arrow/fb/floating-point';
import { Int } from 'apache-arrow/fb/int';
import { Interval } from 'apache-arrow/fb/interval';
import { IntervalUnit } from 'apache-arrow/fb/interval-unit';
import { KeyValue } from 'apache-arrow/fb/key-value';
import { MessageHeader } from 'apache-arrow/fb/message-header';
import { Precision } from 'apache-arrow/fb/precision';
import { Schema } from 'apache-arrow/fb/schema';
import { Time } from 'apache-arrow/fb/time';
import { TimeUnit } from 'apache-arrow/fb/time-unit';
import { Timestamp } from 'apache-arrow/fb/timestamp';
import { Type } from 'apache-arrow/fb/type';
import { Union } from 'apache-arrow/fb/union';
import { UnionMode } from 'apache-arrow/fb/union-mode';
import { Builder } from 'flatbuffers';
import { byteWidth, childFields, type DataType } from '../columns/data-type.js';
import { finishHeader, type OutgoingMessage } from './message.js';

/** A `Field`, with the extras that Flight SQL's fixed schemas need. */
export interface SchemaField {
  readonly name: string;
  readonly type: DataType | { readonly kind: 'dense-union' };
  readonly required?: boolean;
  readonly metadata?: Readonly<Record<string, string>>;
  /** In place of the type's own. */
  readonly children?: readonly SchemaField[];
}

export function schemaMessage(fields: readonly SchemaField[]): OutgoingMessage {
  const builder = new Builder();
  const offsets = fields.map((field) => writeField(builder, field));
  const vector = Schema.createFieldsVector(builder, offsets);
  Schema.startSchema(builder);
  Schema.addFields(builder, vector);
  const header = finishHeader(builder, MessageHeader.Schema, Schema.endSchema(builder), 0);
  return { header, buffers: [], bodyLength: 0 };
}

function childrenOf({ type, children }: SchemaField): readonly SchemaField[] {
  if (children || type.kind === 'dense-union') return children ?? [];
  if (type.kind !== 'map') return childFields(type);
  const pair = [
    { name: 'key', type: type.key, required: true },
    { name: 'value', type: type.value },
  ];
  return [{ ...childFields(type)[0]!, required: true, children: pair }];
}

function writeField(builder: Builder, field: SchemaField): number {
  const name = builder.createString(field.name);
  const childOffsets = childrenOf(field).map((child) => writeField(builder, child));
  const children = FieldTable.createChildrenVector(builder, childOffsets);
  const pairs = Object.entries(field.metadata ?? {}).map(([key, value]) =>
    KeyValue.createKeyValue(builder, builder.createString(key), builder.createString(value)),
  );
  const metadata = pairs.length > 0 ? FieldTable.createCustomMetadataVector(builder, pairs) : 0;
  const [code, type] = writeType(builder, field);
  FieldTable.startField(builder);
  FieldTable.addName(builder, name);
  FieldTable.addNullable(builder, !field.required);
  FieldTable.addTypeType(builder, code);
  FieldTable.addType(builder, type);
  FieldTable.addChildren(builder, children);
  FieldTable.addCustomMetadata(builder, metadata);
  return FieldTable.endField(builder);
}

const UNITS = { s: TimeUnit.SECOND, ms: TimeUnit.MILLISECOND, us: TimeUnit.MICROSECOND, ns: TimeUnit.NANOSECOND };

const PLAIN_TYPES = {
  null: Type.Null,
  bool: Type.Bool,
  utf8: Type.Utf8,
  binary: Type.Binary,
  list: Type.List,
  struct: Type.Struct_,
  map: Type.Map,
};

function writeType(builder: Builder, { type, children = [] }: SchemaField): [Type, number] {
  switch (type.kind) {
    case 'int':
      return [Type.Int, Int.createInt(builder, type.bits, type.signed)];
    case 'float': {
      const precision = type.bits === 32 ? Precision.SINGLE : Precision.DOUBLE;
      return [Type.FloatingPoint, FloatingPoint.createFloatingPoint(builder, precision)];
    }
    case 'decimal':
      return [Type.Decimal, Decimal.createDecimal(builder, type.precision, type.scale, byteWidth(type) * 8)];
    case 'fixed-binary':
      return [Type.FixedSizeBinary, FixedSizeBinary.createFixedSizeBinary(builder, type.bytes)];
    case 'date':
      return [Type.Date, DateType.createDate(builder, DateUnit.DAY)];
    case 'time':
      return [Type.Time, Time.createTime(builder, UNITS[type.unit], byteWidth(type) * 8)];
    case 'timestamp': {
      const zone = type.zone === undefined ? 0 : builder.createString(type.zone);
      return [Type.Timestamp, Timestamp.createTimestamp(builder, UNITS[type.unit], zone)];
    }
    case 'duration':
      return [Type.Duration, Duration.createDuration(builder, UNITS[type.unit])];
    case 'interval':
      return [Type.Interval, Interval.createInterval(builder, IntervalUnit.MONTH_DAY_NANO)];
    case 'dense-union': {
      const codes = Union.createTypeIdsVector(builder, [...children.keys()]);
      return [Type.Union, Union.createUnion(builder, UnionMode.Dense, codes)];
    }
    default:
      builder.startObject(0);
      return [PLAIN_TYPES[type.kind], builder.endObject()];
  }
}
