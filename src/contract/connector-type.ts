import type { ZodType } from 'zod';
import type { DiskRoom } from '../common/disk-room.js';
import type { Log } from '../common/log.js';
import type { Workers } from '../workers/workers.js';
import type { Connector } from './connector.js';
import type { Options } from './context.js';

/** What the server lends to a connector. */
export interface Services {
  readonly workers: Workers;
  readonly log: Log;
  /** Where the configuration's relative paths start. */
  readonly baseDirectory: string;
  /** A private folder of this process, removed when it ends, or by the next start after a crash. */
  readonly scratchDirectory: string;
  /** Rows that wait there for a slow reader count against this. */
  readonly diskRoom: DiskRoom;
  /** Nothing will be written, and the connector may not clean up after earlier writes either. */
  readonly readOnly?: boolean;
}

/** A `type` of the configuration file. */
export interface ConnectorType<Settings = unknown> {
  readonly name: string;
  /**
   * The keys beside `type` and `options`, as strict objects. Every scalar arrives as text, so that a password such as
   * 0123 stays whole. Messages must not repeat values, which may be secret.
   */
  readonly settings: ZodType<Settings>;
  /** The options that a call or the catalog may give. Each starts with the type's name and a dot. */
  readonly options: readonly string[];
  /** Options that only the configuration may give, such as addresses and credentials. Never in a call's `Context`. */
  readonly configurationOptions?: readonly string[];
  /** Checks the settings and contacts nothing: a source that is down may not stop the server from starting. */
  open(settings: Settings, options: Options, services: Services): Connector;
}
