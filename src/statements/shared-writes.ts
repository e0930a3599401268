import { randomUUID } from 'node:crypto';
import type { Call } from '../catalog/call.js';
import { type Catalogs, contextOf } from '../catalog/catalogs.js';
import { type Field, sameType, typeName } from '../columns/data-type.js';
import { invalid } from '../common/errors.js';
import { decodePlainData, encodePlainData } from '../common/plain-data.js';
import type { TableName } from '../contract/connector.js';
import type { Context, Options } from '../contract/context.js';
import type { TableWriter, WritePlan } from '../contract/writer.js';
import type { Rows } from './rows.js';
import { matchPlan, type Target, type Writes, writerOf } from './writes.js';

const VERSION = 1;

/** All that any replica needs to stage or commit. */
interface SharedWrite {
  readonly version: number;
  readonly id: string;
  readonly catalog: string;
  readonly name: TableName;
  /** What every writer must send. */
  readonly fields: readonly Field[];
  readonly options: Options;
  readonly plan: WritePlan;
}

interface Receipt {
  readonly version: number;
  readonly write: string;
  readonly stage: string;
  readonly rows: number;
  readonly detail: unknown;
}

/** Writes of many writers, which stage on any replica and are committed once. The bytes must be signed to leave. */
export class SharedWrites {
  constructor(
    private readonly catalogs: Catalogs,
    private readonly writes: Writes,
  ) {}

  async begin(target: Target, fields: readonly Field[], call: Call): Promise<Uint8Array> {
    const { plan } = await this.writes.plan(target, fields, contextOf(target.catalog, call), true);
    const [catalog, { name }, { options }] = [target.catalog.name, target, call];
    return encode({ version: VERSION, id: randomUUID(), catalog, name, fields, options, plan });
  }

  async stage(bytes: Uint8Array, rows: Rows, call: Call): Promise<{ receipt: Uint8Array; rows: number }> {
    const { write, context } = this.#open(bytes, call);
    checkSameFields(rows.fields, write.fields);
    const matched = matchPlan(
      { catalog: this.catalogs.named(write.catalog), name: write.name },
      write.plan,
      rows.fields,
    );
    const { receipt: detail, count } = await this.writes.stage(matched, rows.batches, context);
    const receipt = encode({ version: VERSION, write: write.id, stage: randomUUID(), rows: count, detail });
    return { receipt, rows: count };
  }

  /** A failure aborts nothing, since the commit may be tried again. Returns the rows of all receipts. */
  async commit(bytes: Uint8Array, given: readonly Uint8Array[], call: Call): Promise<number> {
    const { write, writer, context } = this.#open(bytes, call);
    const receipts = receiptsOf(write, given);
    await writer.commit(write.plan, receipts.map(detailOf), context);
    return receipts.reduce((sum, { rows }) => sum + rows, 0);
  }

  abort(bytes: Uint8Array, given: readonly Uint8Array[], call: Call): Promise<void> {
    const { write, writer } = this.#open(bytes, call);
    return writer.abort(write.plan, receiptsOf(write, given).map(detailOf));
  }

  #open(bytes: Uint8Array, call: Call): { write: SharedWrite; writer: TableWriter; context: Context } {
    const write = decode(bytes) as SharedWrite;
    call.access.require([write.catalog, write.name.schema, write.name.table], 'write');
    const catalog = this.catalogs.named(write.catalog);
    return { write, writer: writerOf(catalog), context: contextOf(catalog, { ...call, options: write.options }) };
  }
}

const detailOf = (receipt: Receipt): unknown => receipt.detail;

function receiptsOf(write: SharedWrite, given: readonly Uint8Array[]): Receipt[] {
  const receipts = given.map((bytes) => decode(bytes) as Receipt);
  if (receipts.some((receipt) => receipt.write !== write.id)) throw invalid('A receipt belongs to another write');
  return [...new Map(receipts.map((receipt) => [receipt.stage, receipt])).values()];
}

function checkSameFields(given: readonly Field[], declared: readonly Field[]): void {
  const differs = (field: Field | undefined, at: number): boolean =>
    !field || field.name !== declared[at]?.name || !sameType(field.type, declared[at].type);
  const at = Array.from({ length: Math.max(given.length, declared.length) }, (_, at) => given[at]).findIndex(differs);
  if (at < 0) return;
  const show = (field?: Field): string => (field ? `${JSON.stringify(field.name)} ${typeName(field.type)}` : 'nothing');
  throw invalid(`Column ${at + 1} of the upload is ${show(given[at])}, but the write began with ${show(declared[at])}`);
}

function encode(content: SharedWrite | Receipt): Uint8Array {
  return Buffer.from(encodePlainData(content));
}

function decode(bytes: Uint8Array): unknown {
  const content = decodePlainData(new TextDecoder().decode(bytes)) as { version: number };
  if (content.version !== VERSION) throw invalid('The write was begun by another version of Jetway: write again');
  return content;
}
