import net from 'node:net';
import tls from 'node:tls';
import { bufferOf } from '../../../../src/columns/column.js';
import { damaged, networkReason } from '../../../../src/common/errors.js';
import type { Address } from './addresses.js';
import { takeBlock } from './blocks.js';

const CONNECT_SECONDS = 10;
const KEEP_ALIVE_MS = 60_000;
/** A reply holds whole rows, so this bounds one row too. */
export const MOST_REPLY_BYTES = 64 * 2 ** 20;

/** The connection failed, and another may do better. */
export class LostConnection extends Error {}

export interface Dialling extends Address {
  /** Absent for plain TCP. */
  readonly tls?: tls.ConnectionOptions;
  /** The longest silence while a reply is due. */
  readonly seconds: number;
}

/** Length-prefixed frames, one request at a time. The kernel writes each reply straight into memory of its own. */
export class FrameSocket {
  readonly #socket: net.Socket;
  readonly #header = Buffer.alloc(4);
  #target: Buffer = this.#header;
  #filled = 0;
  #connected = false;
  #waiting?: { resolve: (frame: Buffer) => void; reject: (error: Error) => void };
  #failure?: Error;
  readonly #abort = (): void => this.#fail(this.signal.reason as Error);

  constructor(
    private readonly dialling: Dialling,
    private readonly signal: AbortSignal,
  ) {
    signal.throwIfAborted();
    const { host, port, seconds } = dialling;
    const onread = {
      buffer: () => this.#target.subarray(this.#filled),
      callback: (bytes: number) => this.#took(bytes),
    };
    const options = { host, port, onread, ...dialling.tls };
    this.#socket = (dialling.tls ? tls.connect(options) : net.connect(options))
      .setNoDelay()
      .setKeepAlive(true, KEEP_ALIVE_MS)
      .setTimeout(1000 * Math.min(CONNECT_SECONDS, seconds))
      .on(dialling.tls ? 'secureConnect' : 'connect', () => {
        this.#connected = true;
        this.#socket.setTimeout(1000 * seconds);
      })
      .on('timeout', () => {
        if (this.#waiting) this.#lose(this.#connected ? `no answer in ${seconds} s` : 'no connection in time');
      })
      .on('error', (error) => this.#lose(networkReason(error)))
      .on('close', () => this.#lose('the connection was closed'));
    signal.addEventListener('abort', this.#abort);
  }

  /** Sends the pieces as one frame. The reply can be moved to another thread. */
  exchange(pieces: readonly Uint8Array[]): Promise<Buffer> {
    if (this.#failure) return Promise.reject(this.#failure);
    return new Promise((resolve, reject) => {
      this.#waiting = { resolve, reject };
      this.#socket.cork();
      this.#socket.write(lengthOf(pieces.reduce((sum, piece) => sum + piece.length, 0)));
      for (const piece of pieces) this.#socket.write(piece);
      this.#socket.uncork();
    });
  }

  close(): void {
    this.#lose('the connection was closed');
  }

  #took(bytes: number): true {
    this.#filled += bytes;
    if (!this.#waiting) this.#lose('it sent bytes that nobody asked for');
    if (this.#filled < this.#target.length) return true;
    const full = this.#target;
    [this.#target, this.#filled] = [this.#header, 0];
    if (full !== this.#header) {
      this.#waiting?.resolve(full);
      this.#waiting = undefined;
      return true;
    }
    const length = full.readUInt32BE() & 0x7fffffff;
    if (length < 4) this.#lose('it sent a reply without a status');
    else if (length <= MOST_REPLY_BYTES) this.#target = bufferOf(takeBlock(length));
    else {
      const { host, port } = this.dialling;
      const cause = 'a row is that large, or that is no row service';
      this.#fail(damaged(`${host}:${port} announced a reply of ${length} bytes, over the limit of 64 MiB: ${cause}`));
    }
    return true;
  }

  #lose(reason: string): void {
    if (!this.#failure) this.#fail(new LostConnection(reason));
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    this.signal.removeEventListener('abort', this.#abort);
    this.#socket.destroy();
    this.#waiting?.reject(this.#failure);
    this.#waiting = undefined;
  }
}

export function lengthOf(bytes: number): Buffer {
  const prefix = Buffer.allocUnsafe(4);
  prefix.writeUInt32BE(bytes);
  return prefix;
}
