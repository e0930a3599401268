import type { Batch } from '../../../src/columns/column.js';
import type { Field } from '../../../src/columns/data-type.js';
import { rowsOf, type Value } from '../../../src/columns/values.js';
import { tasksOf } from '../../../src/workers/task.js';
import type { Workers } from '../../../src/workers/workers.js';
import { columnFor } from '../schema/layout.js';
import { arrowType, typeOfResult } from '../schema/types.js';
import { brokenReply } from '../wire/failure.js';
import { newRoom, type Room } from '../wire/frames.js';
import type { OpenResult, Session } from '../wire/session.js';
import { announcedRows, decodeFetched } from './json/decode.js';
import { decodeLists } from './json/lists.js';
import { ReplyMemory } from './reply-memory.js';

const FETCH_BYTES = 4 * 2 ** 20;
/** The most that Exasol allows, for a row that does not fit the usual size. */
const LARGEST_FETCH_BYTES = 64_000_000;
/** A smaller reply is decoded faster than it is handed to a thread. */
const LEAST_WORKER_BYTES = 2 ** 16;

const decodeTask = tasksOf<typeof import('./json/decode.js')>(import.meta.url, './json/decode')('decodeFetched');

/** A reply is a little larger than its rows. */
const replyMemory = new ReplyMemory(1.25 * FETCH_BYTES);
const roomFor: Room = (bytes) =>
  bytes < LEAST_WORKER_BYTES || bytes > replyMemory.bytes ? newRoom(bytes) : replyMemory.take();

/** The rows of one result, a reply at a time. It closes the result set after the last. */
export class Cursor {
  readonly #fields: readonly Field[];
  readonly #total: number;
  readonly #handle: number | undefined;
  readonly #wasReusable: boolean;
  #inline: { readonly data: Buffer; readonly rows: number } | undefined;
  #position = 0;
  /** The reply with the rows from `#position`, if it was asked for already. */
  #ahead: Promise<Buffer> | undefined;

  /** `wanted` are the Arrow types of the first columns. Further columns are decoded too, into their usual types. */
  constructor(
    private readonly session: Session,
    { columns, numRows, numRowsInMessage, resultSetHandle, data }: OpenResult,
    wanted: readonly Field[] = [],
    private readonly workers?: Workers,
  ) {
    [this.#total, this.#handle, this.#wasReusable] = [numRows, resultSetHandle, session.reusable];
    if (resultSetHandle !== undefined) session.reusable = false;
    if (data && numRowsInMessage) this.#inline = { data, rows: numRowsInMessage };
    if (columns.length < wanted.length) throw brokenReply('a result lacks columns');
    this.#fields = columns.map(({ name, dataType }, at) => {
      const [type, field] = [typeOfResult(dataType), wanted[at]];
      if (field) columnFor([{ name: field.name, type }], field);
      return field ?? { name, type: arrowType(type) };
    });
  }

  get done(): boolean {
    return this.#position === this.#total;
  }

  async next(): Promise<Batch> {
    this.session.signal.throwIfAborted();
    const inline = this.#inline;
    this.#inline = undefined;
    let batch = inline ? decodeLists(inline.data, 0, inline.rows, this.#fields).batch : await this.#fetch(FETCH_BYTES);
    if (batch.length === 0) batch = await this.#fetch(LARGEST_FETCH_BYTES);
    if (batch.length === 0 || this.#position + batch.length > this.#total) {
      throw brokenReply(`${batch.length} rows came after row ${this.#position} of ${this.#total}`);
    }
    this.#position += batch.length;
    if (this.done && this.#handle !== undefined) {
      await this.session.tidy({ command: 'closeResultSet', resultSetHandles: [this.#handle] });
      this.session.reusable = this.#wasReusable;
    }
    return batch;
  }

  async #fetch(numBytes: number): Promise<Batch> {
    const {
      channel: { compressed },
      signal,
    } = this.session;
    const message = await (this.#ahead ?? this.#ask(this.#position, numBytes));
    const [most, rows] = [this.#total - this.#position, announcedRows(message, compressed)];
    // The next reply travels while this one is decoded, which fails unless it has the rows that it announces.
    this.#ahead = rows && rows < most ? this.#ask(this.#position + rows, FETCH_BYTES) : undefined;
    this.#ahead?.catch(() => undefined);
    const input = { message, compressed, fields: this.#fields, rows, most };
    const { buffer } = message;
    const isShared = buffer instanceof SharedArrayBuffer;
    try {
      if (!this.workers || message.length < LEAST_WORKER_BYTES) return decodeFetched(input);
      return await this.workers.run(decodeTask, input, { signal, transfer: isShared ? [] : [buffer] });
    } finally {
      if (isShared) replyMemory.giveBack(buffer);
    }
  }

  #ask(startPosition: number, numBytes: number): Promise<Buffer> {
    const resultSetHandle = this.#handle;
    if (resultSetHandle === undefined) throw brokenReply('rows are missing from a result without a handle');
    const request = { command: 'fetch', resultSetHandle, startPosition, numBytes };
    return this.session.channel.exchange(request, roomFor);
  }
}

/** All rows of a small result, as exact values. */
export async function queryRows(session: Session, sql: string, wanted?: readonly Field[]): Promise<Value[][]> {
  const cursor = new Cursor(session, await session.query(sql), wanted);
  const pages: Value[][][] = [];
  while (!cursor.done) pages.push(rowsOf(await cursor.next()));
  return pages.flat();
}
