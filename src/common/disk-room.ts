import { unavailable } from './errors.js';

/** The disk space for rows that wait for their readers, in the server and in its connectors together. */
export class DiskRoom {
  #taken = 0;

  constructor(readonly bytes = Infinity) {}

  /** Fails if the disk may hold no more. Returns the way to give the room back. */
  reserve(bytes: number): () => void {
    if (this.#taken + bytes > this.bytes) {
      throw unavailable('The rows that wait for their readers are over the limit engine.spill_limit; try again');
    }
    this.#taken += bytes;
    return () => void (this.#taken -= bytes);
  }
}
