const PREFIX_BYTES = 5;

/** Follows gRPC's framing (a flag, a length, the message), because grpc-js drops a message that is cut short. */
export class FrameTracker {
  private prefixBytes = 0;
  private size = 0;
  private remaining = 0;
  /** The longest message announced so far. */
  largest = 0;

  get betweenMessages(): boolean {
    return this.prefixBytes === 0 && this.remaining === 0;
  }

  follow(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length;) {
      if (this.remaining > 0) {
        const taken = Math.min(this.remaining, chunk.length - at);
        this.remaining -= taken;
        at += taken;
        continue;
      }
      this.size = this.prefixBytes === 0 ? 0 : this.size * 256 + chunk[at]!;
      at++;
      if (++this.prefixBytes < PREFIX_BYTES) continue;
      this.prefixBytes = 0;
      this.remaining = this.size;
      this.largest = Math.max(this.largest, this.size);
    }
  }
}

/** Below this, a copy costs less than one more piece in the socket's write. */
const SMALLEST_SHARED_PART = 8192;

/** One framed message. Large parts stay where they are, and runs of small ones are joined. */
export function frame(parts: readonly Uint8Array[]): Uint8Array[] {
  const prefix = Buffer.alloc(PREFIX_BYTES);
  prefix.writeUInt32BE(
    parts.reduce((sum, part) => sum + part.length, 0),
    1,
  );
  const chunks: Uint8Array[] = [];
  let small: Uint8Array[] = [prefix];
  for (const part of parts) {
    if (part.length < SMALLEST_SHARED_PART) {
      small.push(part);
      continue;
    }
    if (small.length > 0) chunks.push(Buffer.concat(small));
    chunks.push(part);
    small = [];
  }
  return small.length > 0 ? [...chunks, Buffer.concat(small)] : chunks;
}
