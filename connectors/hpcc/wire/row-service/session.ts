import { setTimeout } from 'node:timers/promises';
import { type Dialling, FrameSocket, lengthOf, LostConnection } from './frame-socket.js';

const [READ_COMMAND, STREAM_COMMAND] = [43, 45];
const BUSY_WAITS_MS = [50, 200, 800, 2000, 5000, 10_000];

export const CODES = { badExpiry: -6, expired: -7, cannotOpen: -10, unauthorized: -11, other: 8029 };

/** The row service answered with an error. */
export class RowServiceRefusal extends Error {
  constructor(
    readonly code: number,
    reason: string,
  ) {
    // The server may quote the request, and with it the access token.
    super(`${JSON.stringify(reason.replace(/(?=[\w+/\\]*[A-Z])[\w+/\\]{80,}=*/g, '…').slice(0, 500))} (${code})`);
  }
}

export interface Block {
  /** Whole rows, in memory that nothing else uses. */
  readonly rows: Buffer;
  /** The position behind them, in base64. Undefined at the end of the part. */
  readonly cursor: string | undefined;
}

/** One stream on one connection. Dropping the connection frees the stream. */
export class Session {
  /** Empty for a server before 8.12, which knows neither `command` nor `close`. */
  version = '';
  readonly #socket: FrameSocket;
  #handle = 0;

  private constructor(
    dialling: Dialling,
    private readonly signal: AbortSignal,
  ) {
    this.#socket = new FrameSocket(dialling, signal);
  }

  static async connect(dialling: Dialling, signal: AbortSignal): Promise<Session> {
    const session = new Session(dialling, signal);
    try {
      session.version = textOf(await session.#request({ command: 'version', handle: '-1' }), 8);
      return session;
    } catch (error) {
      session.close();
      throw error;
    }
  }

  async openRead(node: object, cursor: string | undefined, kibibytes: number): Promise<Block> {
    return blockOf(await this.#step('newstream', { replyLimit: kibibytes, cursorBin: cursor, node }));
  }

  async read(kibibytes: number): Promise<Block> {
    return blockOf(await this.#step('continue', { handle: String(this.#handle), replyLimit: kibibytes }));
  }

  /** Creates the part, or empties it. */
  async openWrite(node: object): Promise<void> {
    await this.#step('newstream', { node }, new Uint8Array());
  }

  async write(rows: Uint8Array): Promise<void> {
    await this.#step('continue', { handle: String(this.#handle) }, rows);
  }

  /** Returns once the part is on disk. */
  async finishWrite(): Promise<void> {
    await this.#step('close', { handle: String(this.#handle) }, new Uint8Array());
  }

  close(): void {
    this.#socket.close();
  }

  async #step(command: string, fields: object, rows?: Uint8Array): Promise<Buffer> {
    const reply = await this.#request({ command: this.version ? command : undefined, ...fields }, rows);
    this.#handle = reply.length < 8 ? 0 : reply.readInt32BE(4);
    // It comes with the status of a success. After a write, it means that the rows were dropped.
    if (this.#handle === 0) throw new LostConnection('the row service no longer knows the stream');
    return reply;
  }

  async #request(fields: object, rows?: Uint8Array): Promise<Buffer> {
    const json = Buffer.from(JSON.stringify({ format: 'binary', ...fields }));
    const frame = rows
      ? [Uint8Array.of(STREAM_COMMAND), lengthOf(json.length), json, lengthOf(rows.length), rows]
      : [Uint8Array.of(READ_COMMAND), json];
    for (let attempt = 0; ; attempt++) {
      const reply = await this.#socket.exchange(frame);
      const code = reply.readInt32BE(0);
      if (code === 0) return reply;
      const [reason, wait] = [textOf(reply, 4), BUSY_WAITS_MS[attempt]];
      // A full queue turns a request away before anything is done.
      if (!/Throttler\(\w*\), the/.test(reason) || wait === undefined) throw new RowServiceRefusal(code, reason);
      await setTimeout(wait, undefined, { signal: this.signal }).catch(() => this.signal.throwIfAborted());
    }
  }
}

function textOf(reply: Buffer, start: number): string {
  return reply
    .toString('utf8', start, start + 4096)
    .replace(/\0.*/s, '')
    .trim();
}

function blockOf(reply: Buffer): Block {
  const rowsEnd = reply.length < 12 ? Infinity : 12 + reply.readUInt32BE(8);
  const cursorEnd = rowsEnd + 4 > reply.length ? Infinity : rowsEnd + 4 + reply.readUInt32BE(rowsEnd);
  if (cursorEnd > reply.length) throw new LostConnection('a length in its reply runs past the reply');
  return { rows: reply.subarray(12, rowsEnd), cursor: reply.toString('base64', rowsEnd + 4, cursorEnd) || undefined };
}
