import { allocate, bufferOf } from '../../../src/columns/column.js';
import { MOST_REPLY_BYTES } from './reply.js';

const END_OF_HANDSHAKE = Buffer.from('\r\n\r\n');
const [FINAL, RESERVED, CONTROL, OPCODE] = [0x80, 0x70, 0x08, 0x0f];
const [CONTINUATION, BINARY] = [0, 2];
const [MASKED, TWO_BYTE_LENGTH, EIGHT_BYTE_LENGTH] = [0x80, 126, 127];
const NOTHING: Buffer = Buffer.alloc(0);

/** Memory for a message: at least this many bytes. */
export type Room = (bytes: number) => Buffer;

export const newRoom: Room = (bytes) => bufferOf(allocate(bytes));

export interface FrameListener {
  readonly room: Room;
  message(message: Buffer): void;
  /** The handshake and the control frames, in memory of their own. */
  other(bytes: Buffer): void;
}

/**
 * Takes the messages out of the bytes that a WebSocket receives, so that they can go from a reused read buffer into
 * reused memory. Left to `ws`, every byte is allocated twice more, and the collector has to free it.
 */
export class Frames {
  #handshakeEndSeen = 0;
  readonly #header = Buffer.alloc(10);
  #headerBytes = 0;
  /** Of the frame whose header is complete. */
  #missing = 0;
  #message: Buffer | undefined;
  #messageBytes = 0;

  constructor(private readonly listener: FrameListener) {}

  /** Keeps nothing of `bytes`. Throws if they break the protocol. */
  read(bytes: Buffer): void {
    for (let at = this.#passHandshake(bytes); at < bytes.length;) {
      if (this.#missing > 0) at = this.#readPayload(bytes, at);
      else {
        this.#header[this.#headerBytes++] = bytes[at++]!;
        if (this.#headerBytes < headerLength(this.#header)) continue;
        this.#startFrame();
      }
      if (this.#missing === 0) this.#endFrame();
    }
  }

  get #isControl(): boolean {
    return (this.#header[0]! & CONTROL) !== 0;
  }

  #passHandshake(bytes: Buffer): number {
    let at = 0;
    for (; at < bytes.length && this.#handshakeEndSeen < END_OF_HANDSHAKE.length; at++) {
      this.#handshakeEndSeen = bytes[at] === END_OF_HANDSHAKE[this.#handshakeEndSeen] ? this.#handshakeEndSeen + 1 : 0;
    }
    if (at > 0) this.listener.other(Buffer.from(bytes.subarray(0, at)));
    return at;
  }

  #startFrame(): void {
    const [header, opcode] = [this.#header, this.#header[0]! & OPCODE];
    const isInOrder = this.#message ? opcode === CONTINUATION : opcode !== CONTINUATION && opcode <= BINARY;
    if (header[0]! & RESERVED || header[1]! & MASKED || !(this.#isControl || isInOrder)) {
      throw new Error('the node sent a frame that WebSocket does not allow');
    }
    this.#missing = payloadLength(header);
    if (this.#isControl) this.listener.other(Buffer.from(header.subarray(0, this.#headerBytes)));
    else this.#makeRoom(this.#messageBytes + this.#missing);
  }

  #makeRoom(bytes: number): void {
    if (bytes > MOST_REPLY_BYTES) throw new Error(`the node sent a reply of over ${MOST_REPLY_BYTES / 2 ** 20} MiB`);
    const old = (this.#message ??= NOTHING);
    if (bytes <= old.length) return;
    // A message of many frames does not say its size.
    this.#message = this.listener.room(Math.max(bytes, 2 * old.length));
    old.copy(this.#message, 0, 0, this.#messageBytes);
  }

  #readPayload(bytes: Buffer, at: number): number {
    const part = bytes.subarray(at, at + this.#missing);
    this.#missing -= part.length;
    if (this.#isControl) this.listener.other(Buffer.from(part));
    // Unlike `set` and `copy`, this is a plain memcpy for shared memory too.
    else this.#message!.fill(part, this.#messageBytes, (this.#messageBytes += part.length));
    return at + part.length;
  }

  #endFrame(): void {
    this.#headerBytes = 0;
    if (this.#isControl || !(this.#header[0]! & FINAL)) return;
    const message = this.#message!.subarray(0, this.#messageBytes);
    [this.#message, this.#messageBytes] = [undefined, 0];
    this.listener.message(message);
  }
}

/** At least 2, whatever the second byte still holds of an earlier header. */
const headerLength = (header: Buffer): number =>
  header[1] === EIGHT_BYTE_LENGTH ? 10 : header[1] === TWO_BYTE_LENGTH ? 4 : 2;

function payloadLength(header: Buffer): number {
  if (header[1] === EIGHT_BYTE_LENGTH) return Number(header.readBigUInt64BE(2));
  return header[1] === TWO_BYTE_LENGTH ? header.readUInt16BE(2) : header[1]!;
}
