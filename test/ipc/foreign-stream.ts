import { Buffer as BufferStruct } from 'apache-arrow/fb/buffer';
import { DictionaryBatch } from 'apache-arrow/fb/dictionary-batch';
import { DictionaryEncoding } from 'apache-arrow/fb/dictionary-encoding';
import { Field } from 'apache-arrow/fb/field';
import { FieldNode } from 'apache-arrow/fb/field-node';
import { Int } from 'apache-arrow/fb/int';
import { MessageHeader } from 'apache-arrow/fb/message-header';
import { RecordBatch } from 'apache-arrow/fb/record-batch';
import { Schema } from 'apache-arrow/fb/schema';
import { Type } from 'apache-arrow/fb/type';
import { Builder } from 'flatbuffers';
import { bytesOf } from '../../src/columns/column.js';
import { encapsulate, finishHeader, type OutgoingMessage, padded } from '../../src/ipc/message.js';

/** Builds streams that our writer never would: other layouts, and malformed ones. */
export interface ForeignField {
  code: Type;
  table?: (builder: Builder) => number;
  children?: ForeignField[];
  /** The dictionary's id. Indexes are int32. */
  dictionary?: bigint;
}

export interface ForeignBatch {
  /** Each field's length. The first is the batch's too. */
  lengths: number[];
  nulls?: number[];
  buffers: (ArrayBufferView | string | null)[];
  viewBuffers?: number;
  dictionary?: { id: bigint; isDelta?: boolean };
}

export const int = (bits: number): ForeignField => ({ code: Type.Int, table: (b) => Int.createInt(b, bits, true) });
export const i32 = (...values: number[]) => Int32Array.from(values);
export const i64 = (...values: (number | bigint)[]) => BigInt64Array.from(values, (value) => BigInt(value));
export const u8 = (...values: number[]) => Uint8Array.from(values);

/** A stream of one column, named `c`. */
export function foreignStream(field: ForeignField, batches: ForeignBatch[], endianness = 0): Uint8Array {
  const builder = new Builder();
  const fields = Schema.createFieldsVector(builder, [writeField(builder, field, new Map())]);
  const header = finishHeader(builder, MessageHeader.Schema, Schema.createSchema(builder, endianness, fields, 0, 0), 0);
  return encapsulate([{ header, buffers: [], bodyLength: 0 }, ...batches.map(writeBatch)]);
}

function writeField(builder: Builder, field: ForeignField, written: Map<ForeignField, number>): number {
  if (written.has(field)) return written.get(field)!;
  const childOffsets = (field.children ?? []).map((child) => writeField(builder, child, written));
  const children = Field.createChildrenVector(builder, childOffsets);
  const name = builder.createString('c');
  const type = field.table ? field.table(builder) : (builder.startObject(0), builder.endObject());
  let dictionary = 0;
  if (field.dictionary !== undefined) {
    DictionaryEncoding.startDictionaryEncoding(builder);
    DictionaryEncoding.addId(builder, field.dictionary);
    dictionary = DictionaryEncoding.endDictionaryEncoding(builder);
  }
  Field.startField(builder);
  Field.addName(builder, name);
  Field.addTypeType(builder, field.code);
  Field.addType(builder, type);
  Field.addChildren(builder, children);
  Field.addDictionary(builder, dictionary);
  written.set(field, Field.endField(builder));
  return written.get(field)!;
}

function writeBatch({ lengths, nulls = [], viewBuffers = 0, dictionary, ...rest }: ForeignBatch): OutgoingMessage {
  const buffers = rest.buffers.map((data) => (typeof data === 'string' ? Buffer.from(data) : bytesOf(data ?? u8())));
  const bodyLength = buffers.reduce((sum, buffer) => sum + padded(buffer.length), 0);
  const builder = new Builder();
  const counts = RecordBatch.createVariadicBufferCountsVector(builder, [BigInt(viewBuffers)]);
  RecordBatch.startNodesVector(builder, lengths.length);
  for (const [index, length] of [...lengths.entries()].reverse())
    FieldNode.createFieldNode(builder, BigInt(length), BigInt(nulls[index] ?? 0));
  const nodeVector = builder.endVector();
  RecordBatch.startBuffersVector(builder, buffers.length);
  let at = bodyLength;
  for (const { length } of buffers.toReversed()) {
    BufferStruct.createBuffer(builder, BigInt((at -= padded(length))), BigInt(length));
  }
  const bufferVector = builder.endVector();
  RecordBatch.startRecordBatch(builder);
  RecordBatch.addLength(builder, BigInt(lengths[0]!));
  RecordBatch.addNodes(builder, nodeVector);
  RecordBatch.addBuffers(builder, bufferVector);
  RecordBatch.addVariadicBufferCounts(builder, counts);
  let content = RecordBatch.endRecordBatch(builder);
  if (dictionary) {
    DictionaryBatch.startDictionaryBatch(builder);
    DictionaryBatch.addId(builder, dictionary.id);
    DictionaryBatch.addData(builder, content);
    DictionaryBatch.addIsDelta(builder, dictionary.isDelta ?? false);
    content = DictionaryBatch.endDictionaryBatch(builder);
  }
  const kind = dictionary ? MessageHeader.DictionaryBatch : MessageHeader.RecordBatch;
  return { header: finishHeader(builder, kind, content, bodyLength), buffers, bodyLength };
}
