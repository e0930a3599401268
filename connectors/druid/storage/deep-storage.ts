import { JetwayError, networkReason, unavailable } from '../../../src/common/errors.js';
import type { LoadSpec } from '../metadata/segment.js';

/** Where Jetway puts segments. Keys are paths below its root, made of letters, digits and `_.-`. */
export interface DeepStorage {
  /** The key of the zip with this number in a folder. Druid's kill tasks expect one form in each store. */
  keyOf(folder: string, number: number): string;
  /** Durably. It may consume the file. */
  upload(key: string, file: string, signal: AbortSignal): Promise<LoadSpec>;
  /** Removes a file that `upload` stored. It leaves any other alone. */
  removeSegment(loadSpec: LoadSpec): Promise<void>;
  writeText(key: string, text: string): Promise<void>;
  readText(key: string): Promise<string | undefined>;
  /** The names directly in a folder. */
  list(folder: string): Promise<string[]>;
  removeFile(key: string): Promise<void>;
  /** With all that it holds, unfinished uploads included. */
  removeFolder(folder: string): Promise<void>;
}

/** A segment as it can be read here. */
export type Fetched = { readonly zip: string } | { readonly directory: string };

/** Reads the segments of one kind of store, wherever they are in it. */
export interface SegmentSource {
  /** Whatever it downloads goes into `scratch`, an empty folder. */
  fetch(loadSpec: LoadSpec, scratch: string, signal: AbortSignal): Promise<Fetched>;
}

/** Runs one operation of a store, and names both if it fails. */
export async function attempt<Result>(action: string, place: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof JetwayError) throw error;
    throw unavailable(`Cannot ${action} ${place}: ${networkReason(error)}`);
  }
}
