import type { DataType, Field } from '../../src/columns/data-type.js';
import { batchOf, type Value } from '../../src/columns/values.js';
import type { OutgoingBatch } from '../../src/ipc/write-batch.js';
import type { SchemaField } from '../../src/ipc/write-schema.js';
import type { Context } from '../context.js';
import { messageBatches } from '../wire/flight-data.js';

/** The answer to a metadata command. ADBC compares the fields exactly, so they carry no metadata. */
export interface MetadataResult {
  readonly fields: readonly SchemaField[];
  batches(context: Context): Promise<Iterable<OutgoingBatch>>;
}

export type ResultField = Field & SchemaField;

export const nullable = (name: string, type: DataType): ResultField => ({ name, type });
export const required = (name: string, type: DataType): ResultField => ({ name, type, required: true });

export function resultOf(
  fields: readonly ResultField[],
  rows: (context: Context) => Promise<Value[][]> | Value[][],
): MetadataResult {
  return { fields, batches: async (context) => messageBatches(batchOf(fields, await rows(context))) };
}
