import type { ByteSink } from '../../format/byte-sink.js';

/** The seed of Apache DataSketches' hashes. */
export const SEED = 9001;

/** Builds the sketch of one row after another. */
export interface Accumulator {
  /** Counts the item `bytes[start..end]`. */
  add(bytes: Uint8Array, start: number, end: number): void;
  /** Throws if the bytes are not a sketch of this kind. */
  merge(image: Buffer): void;
  /** Writes the sketch and starts a new one. */
  flush(sink: ByteSink): void;
}

export function expectImage(holds: boolean, problem: string): void {
  if (!holds) throw new RangeError(problem);
}
