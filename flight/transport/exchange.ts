import type { ServerHttp2Stream } from 'node:http2';
import { Metadata, type ServerInterceptingCallInterface } from '@grpc/grpc-js';
import { controllerUnder, unlessAborted } from '../../src/common/abort.js';
import { invalid, JetwayError } from '../../src/common/errors.js';
import { type Outcome, outcomeOf } from '../wire/status.js';
import { limitInflation, roundTrip, streamOf, widenWindow } from './connection.js';
import { frame, FrameTracker } from './frames.js';

export interface Limits {
  readonly messageBytes: number;
  readonly idleSeconds: number;
}

// Every call ends with one of these, and a new stack trace each time would be wasted.
const GONE = new JetwayError('CANCELLED', 'The client cancelled the call or disconnected');
const OVER = new JetwayError('CANCELLED', 'The call is over');

/**
 * One gRPC call. It stands in for grpc-js's stream classes, which queue 16 messages of any size in each direction,
 * copy every reply, and end a broken upload like a finished one.
 */
export class Exchange {
  headers = new Metadata();
  /** Sent with the first reply or the status. */
  readonly replyHeaders = new Metadata();
  readonly signal: AbortSignal;
  private readonly controller: AbortController;
  private readonly stream: ServerHttp2Stream;
  private readonly frames = new FrameTracker();
  private deliver?: (message: Uint8Array | undefined) => void;
  private idleTimer?: NodeJS.Timeout;

  constructor(
    private readonly call: ServerInterceptingCallInterface,
    private readonly limits: Limits,
    shutdown: AbortSignal,
  ) {
    this.controller = controllerUnder(shutdown);
    this.signal = this.controller.signal;
    this.stream = streamOf(call);
    limitInflation(call, limits.messageBytes);
    this.stream.prependListener('data', (chunk: Buffer) => this.follow(chunk));
    call.start({
      onReceiveMetadata: (headers) => (this.headers = headers),
      onReceiveMessage: (message: Uint8Array) => this.deliver?.(message),
      onReceiveHalfClose: () => this.deliver?.(undefined),
      onCancel: () => this.abort(GONE),
    });
    if (this.stream.closed) this.abort(GONE);
    this.watchDeadline();
  }

  /** The client's address, without its port. */
  get address(): string {
    return this.stream.session?.socket.remoteAddress ?? 'unknown';
  }

  abort(reason: JetwayError): void {
    this.controller.abort(reason);
  }

  /** The only message of a request that is not a stream. */
  async request(): Promise<Uint8Array> {
    const message = await this.receive();
    if (!message || (await this.receive())) throw invalid('This call takes exactly one request message');
    return message;
  }

  /** The messages of an upload. They end without an error only if the client really finished. */
  async *upload(): AsyncGenerator<Uint8Array, void> {
    widenWindow(this.stream);
    for (let message; (message = await this.receive());) yield message;
    // Node's own clients end a stream just before they reset it, so wait for whatever follows the end.
    if (!(await this.awaitClient(roundTrip(this.stream)))) this.abort(GONE);
    this.checkOpen();
  }

  /** Sends one message, whole or in parts. Its bytes are not copied, and are in use until the promise resolves. */
  async send(message: Uint8Array | readonly Uint8Array[]): Promise<void> {
    this.checkOpen();
    this.call.sendMetadata(this.replyHeaders);
    const chunks = frame(message instanceof Uint8Array ? [message] : message);
    const last = chunks.pop()!;
    this.stream.cork();
    for (const chunk of chunks) this.stream.write(chunk);
    const written = new Promise((resolve) => this.stream.write(last, resolve));
    this.stream.uncork();
    if (await unlessAborted(written, this.signal)) this.abort(GONE);
    this.signal.throwIfAborted();
  }

  finish(outcome: Outcome): void {
    if (Object.keys(this.replyHeaders.getMap()).length > 0) this.call.sendMetadata(this.replyHeaders);
    this.call.sendStatus(outcome);
    this.abort(OVER);
  }

  private async receive(): Promise<Uint8Array | undefined> {
    this.checkOpen();
    const delivered = new Promise<Uint8Array | undefined>((resolve) => (this.deliver = resolve));
    this.call.startRead();
    const message = await this.awaitClient(delivered);
    this.checkOpen();
    if (!message && !this.frames.betweenMessages) throw invalid('The request ends in the middle of a message');
    return message;
  }

  /** Node ends the readable side of a reset stream too, but marks the stream as closed before it does. */
  private checkOpen(): void {
    if (this.stream.closed || this.stream.destroyed || this.stream.writableEnded) this.abort(GONE);
    this.signal.throwIfAborted();
  }

  private follow(chunk: Buffer): void {
    if (this.signal.aborted) return;
    this.idleTimer?.refresh();
    this.frames.follow(chunk);
    const { largest } = this.frames;
    if (largest <= this.limits.messageBytes) return;
    const limit = `${this.limits.messageBytes / 2 ** 20} MiB`;
    const error = invalid(`A message of ${largest} bytes is over the limit of ${limit}; send smaller batches`);
    this.abort(error);
    this.finish(outcomeOf(error));
  }

  private async awaitClient<Result>(promise: Promise<Result>): Promise<Result> {
    const { idleSeconds } = this.limits;
    this.idleTimer = setTimeout(() => {
      this.abort(new JetwayError('DEADLINE_EXCEEDED', `The client sent nothing for ${idleSeconds} seconds`));
    }, idleSeconds * 1000);
    try {
      return await unlessAborted(promise, this.signal);
    } finally {
      clearTimeout(this.idleTimer);
      this.idleTimer = undefined;
    }
  }

  /** grpc-js only queues a status at the deadline, which a stalled stream never gets to send. */
  private watchDeadline(): void {
    const remaining = Number(this.call.getDeadline()) - Date.now();
    if (remaining === Infinity || this.signal.aborted) return;
    const timer = setTimeout(
      () => this.abort(new JetwayError('DEADLINE_EXCEEDED', 'Deadline exceeded')),
      remaining - 1,
    );
    this.signal.addEventListener('abort', () => clearTimeout(timer));
  }
}
