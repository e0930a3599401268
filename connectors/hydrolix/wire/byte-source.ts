import type { Readable } from 'node:stream';
import { allocate, bufferOf } from '../../../src/columns/column.js';
import { dispose } from '../../../src/columns/disposal.js';
import { isInReadBuffer } from './read-buffer.js';

/** Enough of the last bytes to hold an error that was written in place of the rest. */
const TAIL_BYTES = 2 ** 16;

interface Patience {
  readonly signal: AbortSignal;
  /** The longest silence while bytes are wanted. A consumer may pause for any time. */
  readonly seconds: number;
  readonly timedOut: () => Error;
}

/** Hands out a stream's bytes in pieces of the caller's size, copying each byte once. It frees the stream's chunks. */
export class ByteSource {
  /** Why the stream broke. The bytes before that are still handed out. */
  failure: Error | undefined;
  readonly #waiting: Buffer[] = [];
  /** How much of the first waiting chunk has been handed out. */
  #used = 0;
  readonly #recent: Buffer[] = [];
  #recentBytes = 0;
  #ended = false;
  #onChange: (() => void) | undefined;

  constructor(
    private readonly stream: Readable,
    private readonly patience: Patience,
  ) {
    const end = (failure?: Error): void => {
      if (this.#ended) return;
      // A broken stream no longer emits what it had buffered, which may name the cause.
      while (failure && stream.readableLength > 0) {
        const seen = this.#waiting.length;
        const chunk = stream.read() as Buffer | null;
        if (!chunk || isInReadBuffer(chunk)) break;
        if (this.#waiting.length === seen) this.#waiting.push(chunk);
      }
      [this.#ended, this.failure] = [true, failure];
      this.#onChange?.();
    };
    stream.on('error', end).on('end', end);
    stream.on('close', () => end(new Error('the connection closed')));
    stream.on('data', (chunk: Buffer) => {
      if (isInReadBuffer(chunk)) stream.destroy(new Error('this release of Node does not copy the bodies of replies'));
      else this.#waiting.push(chunk);
      if (this.#onChange) this.#onChange();
      else stream.pause();
    });
    if (stream.destroyed) end(stream.errored ?? new Error('the connection closed'));
  }

  /** `first`, and then up to `length` bytes: fewer only at the end. The memory is aligned and shared with nothing. */
  async take(length: number, first?: Uint8Array): Promise<Buffer> {
    const { signal, seconds, timedOut } = this.patience;
    signal.throwIfAborted();
    let filled = first?.length ?? 0;
    const target = bufferOf(allocate(filled + length));
    if (first) target.set(first);
    const isDone = (): boolean => (filled = this.#fill(target, filled)) === target.length || this.#ended;
    if (isDone()) return target.subarray(0, filled);
    return new Promise((resolve, reject) => {
      const settle = (error?: Error): void => {
        this.#onChange = undefined;
        clearTimeout(timer);
        signal.removeEventListener('abort', abort);
        if (error) reject(error);
        else resolve(target.subarray(0, filled));
      };
      const abort = (): void => settle(signal.reason as Error);
      const timer = setTimeout(() => settle(timedOut()), seconds * 1000);
      signal.addEventListener('abort', abort);
      this.#onChange = () => {
        if (signal.aborted) abort();
        else if (isDone()) settle();
        else timer.refresh();
      };
      this.stream.resume();
    });
  }

  /** The bytes around the present position, as text. It consumes what follows. */
  async surroundings(): Promise<string> {
    const before = Buffer.concat([
      ...this.#recent,
      ...this.#waiting.slice(0, 1).map((chunk) => chunk.subarray(0, this.#used)),
    ]).subarray(-TAIL_BYTES);
    return (await this.take(TAIL_BYTES, before)).toString();
  }

  close(): void {
    this.stream.destroy();
  }

  #fill(target: Buffer, start: number): number {
    let filled = start;
    while (filled < target.length && this.#waiting[0]) {
      const chunk = this.#waiting[0];
      const count = chunk.copy(target, filled, this.#used);
      filled += count;
      if ((this.#used += count) === chunk.length) this.#passChunk();
    }
    return filled;
  }

  #passChunk(): void {
    const chunk = this.#waiting.shift()!;
    this.#used = 0;
    this.#recent.push(chunk);
    this.#recentBytes += chunk.length;
    while (this.#recentBytes - this.#recent[0]!.length >= TAIL_BYTES) {
      const { length, buffer } = this.#recent.shift()!;
      this.#recentBytes -= length;
      if (length === buffer.byteLength && length > Buffer.poolSize) dispose([buffer as ArrayBuffer]);
    }
  }
}
