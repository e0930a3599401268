import type { Socket } from 'node:net';
import { deflateSync } from 'node:zlib';
import type { WebSocket } from 'ws';
import { LostConnection } from './failure.js';
import { newRoom, type Room } from './frames.js';
import { inflated, parseReply, type Reply } from './reply.js';

/** How long a node gets to end a query or a session before its socket is cut. */
const FAREWELL_MILLISECONDS = 2000;
const SILENCE_CHECKS = 4;

/** One WebSocket. Replies carry no id, so one request is in flight at a time. */
export class Channel {
  /** Set once the login has agreed on it. */
  compressed = false;
  readonly closed: Promise<void>;
  #pending: { resolve(message: Buffer): void; reject(error: unknown): void; room: Room } | undefined;
  #ending: { readonly reason: unknown } | undefined;

  constructor(
    readonly node: string,
    private readonly webSocket: WebSocket,
    private readonly socket: Socket,
    private readonly silenceSeconds: number,
  ) {
    this.closed = new Promise((resolve) => webSocket.once('close', () => resolve()));
    webSocket.on('close', () => this.cut('the node closed it'));
    webSocket.on('error', (error) => this.cut(error.message));
  }

  room(bytes: number): Buffer {
    return (this.#pending?.room ?? newRoom)(bytes);
  }

  message(message: Buffer): void {
    const pending = this.#pending;
    this.#pending = undefined;
    if (pending) pending.resolve(message);
    else if (this.#ending) this.webSocket.close();
    else this.cut('the node sent a message that nobody asked for');
  }

  get usable(): boolean {
    return !this.#ending;
  }

  async call(request: object | Buffer): Promise<Reply> {
    const message = await this.exchange(request);
    return parseReply(this.compressed ? inflated(message) : message);
  }

  /** The reply as it arrived. A buffer is a request that is JSON already, and deflated if the channel compresses. */
  async exchange(request: object | Buffer, room = newRoom): Promise<Buffer> {
    if (this.#ending) throw this.#ending.reason;
    if (this.#pending) throw new Error('A request to Exasol is already in flight');
    const watch = this.#watchSilence();
    try {
      return await new Promise<Buffer>((resolve, reject) => {
        this.#pending = { resolve, reject, room };
        this.#send(request);
      });
    } finally {
      clearInterval(watch);
    }
  }

  /** Ends the session, and with it any query, result set and transaction. Requests fail with the reason. */
  close(reason: unknown = new LostConnection(this.node, 'Jetway closed it')): void {
    if (this.#ending) return;
    // `abortQuery` has no reply of its own. Either way the next message is the last.
    this.#send({ command: this.#pending ? 'abortQuery' : 'disconnect' });
    this.#end(reason);
    const timer = setTimeout(() => this.webSocket.terminate(), FAREWELL_MILLISECONDS);
    void this.closed.then(() => clearTimeout(timer));
  }

  cut(reason: string): void {
    this.#end(new LostConnection(this.node, reason));
    this.webSocket.terminate();
  }

  #end(reason: unknown): void {
    this.#ending ??= { reason };
    this.#pending?.reject(reason);
    this.#pending = undefined;
  }

  #send(request: object | Buffer): void {
    const message = Buffer.isBuffer(request) ? request : this.#encode(request);
    this.webSocket.send(message, { binary: this.compressed });
  }

  #encode(request: object): Buffer | string {
    return this.compressed ? deflateSync(JSON.stringify(request)) : JSON.stringify(request);
  }

  /** A node that works on a query sends a Pong every second, so silence means that it is gone. */
  #watchSilence(): NodeJS.Timeout {
    let [heard, silent] = [this.socket.bytesRead, 0];
    const check = (): void => {
      silent = this.socket.bytesRead === heard ? silent + 1 : 0;
      heard = this.socket.bytesRead;
      if (silent === SILENCE_CHECKS) this.cut(`it was silent for ${this.silenceSeconds} seconds`);
    };
    return setInterval(check, (this.silenceSeconds * 1000) / SILENCE_CHECKS);
  }
}
