import { LRUCache } from 'lru-cache';
import { unlessAborted } from '../../../src/common/abort.js';
import type { Access } from '../wire/esp/access.js';
import type { Esp, FileInfo } from '../wire/esp/esp.js';
import { EspRefusal, NO_SUCH_FILE } from '../wire/esp/replies.js';
import type { Layout } from '../schema/parse-layout.js';
import type { HpccOptions } from '../options.js';
import { changed, type LogicalFiles } from './logical-files.js';

const MOST_OPEN_FILES = 512;
const LONGEST_REUSE_SECONDS = 300;

/** One state of a logical file, as a plan saw it. */
export interface FileVersion {
  readonly file: string;
  readonly version: string;
}

/** All that reading a file takes. */
export interface OpenFile extends FileVersion {
  readonly access: Access;
  /** `Flat`, `Index`, `Csv` and so on. */
  readonly type: string;
  readonly layout: Layout;
  readonly grouped: boolean;
}

/** Shares access among a file's parts, and notices when the file is replaced. */
export class OpenFiles {
  readonly #open = new LRUCache<string, Promise<OpenFile>>({ max: MOST_OPEN_FILES });
  readonly #lookUps = new Map<string, { running: Promise<unknown>; next?: Promise<FileInfo | undefined> }>();

  constructor(
    private readonly esp: Esp,
    private readonly files: LogicalFiles,
  ) {}

  /** Given the access that has `expired`, it gets a new one. */
  async open(
    wanted: FileVersion,
    table: string,
    options: HpccOptions,
    signal: AbortSignal,
    expired?: Access,
  ): Promise<OpenFile> {
    const key = JSON.stringify([wanted.file, wanted.version, table, options.cluster, options.accessSeconds]);
    let opening = this.#open.get(key);
    if (opening && expired && (await unlessAborted(opening, signal)).access === expired) {
      // Another part may have renewed it meanwhile.
      if (this.#open.get(key) === opening) this.#open.delete(key);
      opening = this.#open.get(key);
    }
    if (!opening) {
      opening = this.#fetch(wanted, table, options);
      this.#open.set(key, opening, { ttl: 1000 * Math.min(options.accessSeconds / 2, LONGEST_REUSE_SECONDS) });
      opening.catch(() => this.#open.delete(key));
    }
    return unlessAborted(opening, signal);
  }

  /**
   * Call it after a part is opened. A new file takes over the paths of the old, so old access would read the new bytes
   * with the old layout. A part that is open stays the same.
   */
  async confirm({ file, version }: FileVersion, signal: AbortSignal): Promise<void> {
    if ((await unlessAborted(this.#lookUp(file), signal))?.version !== version) throw changed(file);
  }

  async #fetch({ file, version }: FileVersion, table: string, options: HpccOptions): Promise<OpenFile> {
    const { type, ...access } = await this.esp.access(file, options).catch((error: unknown) => {
      throw error instanceof EspRefusal && error.code === NO_SUCH_FILE ? changed(file) : error;
    });
    const layout = await this.files.resolveLayout(file, access.layout, table);
    const grouped = (type === 'Flat' || type === 'Unset') && (await this.esp.isGrouped(file));
    return { file, version, access, type, layout, grouped };
  }

  /** A look-up that is under way may be too early for the caller, so those who come during it share the next. */
  #lookUp(file: string): Promise<FileInfo | undefined> {
    const current = this.#lookUps.get(file);
    if (current) return (current.next ??= current.running.then(() => this.#lookUp(file)));
    const info = this.esp.info(file);
    const done = (): boolean => this.#lookUps.delete(file);
    this.#lookUps.set(file, { running: info.then(done, done) });
    return info;
  }
}
