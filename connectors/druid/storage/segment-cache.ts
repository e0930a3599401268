import { mkdir, mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { unlessAborted } from '../../../src/common/abort.js';
import { quoted, unsupported } from '../../../src/common/errors.js';
import type { Services } from '../../../src/contract/connector-type.js';
import { tasksOf } from '../../../src/workers/task.js';
import { Budget } from '../../../src/common/concurrency.js';
import type { LocalSegment } from '../read/decode/segment-reader.js';
import type { LoadSpec } from '../metadata/segment.js';
import type { SegmentSource } from './deep-storage.js';

const unzipSegment = tasksOf<typeof import('./unzip.js')>(import.meta.url, './unzip')('unzipSegment');

const FETCHES_AT_ONCE = 4;
/** What a file takes on disk at least, so that many tiny segments are bounded too. */
const PAGE_BYTES = 4096;

export interface SegmentFile {
  readonly id: string;
  readonly loadSpec: LoadSpec;
}

interface Entry {
  readonly directory: Promise<string>;
  readonly fetching: AbortController;
  /** Absent for a segment that is read where it lies. */
  folder?: string;
  bytes: number;
  ready: boolean;
  users: number;
}

/**
 * Unzipped segments on the local disk. The least recently used go first, and those in use stay whatever the limit.
 * Only this object knows them, and only once their checksums have held, so nothing that a crash leaves is ever read.
 */
export class SegmentCache {
  readonly #entries = new Map<string, Entry>();
  readonly #fetches = new Budget(FETCHES_AT_ONCE);
  #bytes = 0;

  constructor(
    private readonly sources: Readonly<Record<string, SegmentSource | undefined>>,
    private readonly capacity: number,
    private readonly services: Services,
  ) {}

  async use<Result>(
    file: SegmentFile,
    signal: AbortSignal,
    work: (local: LocalSegment) => Promise<Result>,
  ): Promise<Result> {
    signal.throwIfAborted();
    const key = JSON.stringify([file.id, file.loadSpec]);
    const entry = this.#entries.get(key) ?? this.#start(file);
    this.#entries.delete(key);
    this.#entries.set(key, entry);
    entry.users++;
    try {
      return await work({ id: file.id, directory: await unlessAborted(entry.directory, signal) });
    } finally {
      if (--entry.users === 0 && !(entry.ready && entry.folder !== undefined)) await this.#evict(key, entry);
      await this.#shrink();
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#entries].map(([key, entry]) => this.#evict(key, entry)));
  }

  #start(file: SegmentFile): Entry {
    const { type } = file.loadSpec;
    const source = Object.hasOwn(this.sources, type) ? this.sources[type] : undefined;
    if (!source) {
      const advice = type === 'hdfs' ? " unless the catalog's storage is a webhdfs:// address" : '';
      throw unsupported(`Jetway cannot read segment ${quoted(file.id)} from the deep storage ${quoted(type)}${advice}`);
    }
    const entry: Entry = {
      directory: this.#fetches.run(1, () => this.#fetch(source, file, entry)),
      fetching: new AbortController(),
      bytes: 0,
      ready: false,
      users: 0,
    };
    return entry;
  }

  async #fetch(source: SegmentSource, { id, loadSpec }: SegmentFile, entry: Entry): Promise<string> {
    const { signal } = entry.fetching;
    signal.throwIfAborted();
    const folder = (entry.folder = await mkdtemp(join(this.services.scratchDirectory, 'druid-segment-')));
    const download = join(folder, 'download');
    await mkdir(download);
    const fetched = await source.fetch(loadSpec, download, signal);
    if ('zip' in fetched) {
      await this.services.workers.run(unzipSegment, { id, zip: fetched.zip, directory: folder }, { signal });
      await rm(download, { recursive: true });
    } else if (fetched.directory !== download) {
      await rm(folder, { recursive: true });
      entry.folder = undefined;
      return fetched.directory;
    }
    const directory = 'zip' in fetched ? folder : download;
    const files = await Promise.all((await readdir(directory)).map((name) => stat(join(directory, name))));
    entry.bytes = files.reduce((sum, { size }) => sum + Math.max(size, PAGE_BYTES), 0);
    entry.ready = true;
    this.#bytes += entry.bytes;
    await this.#shrink();
    return directory;
  }

  /** The newest always stays, or a segment larger than the cache would be fetched again for each of its pieces. */
  async #shrink(): Promise<void> {
    let older = this.#entries.size - 1;
    for (const [key, entry] of this.#entries) {
      if (this.#bytes <= this.capacity || older-- <= 0) return;
      if (entry.users === 0) await this.#evict(key, entry);
    }
  }

  async #evict(key: string, entry: Entry): Promise<void> {
    if (this.#entries.get(key) !== entry) return;
    this.#entries.delete(key);
    entry.fetching.abort();
    await entry.directory.catch(() => undefined);
    this.#bytes -= entry.bytes;
    if (entry.folder !== undefined) await rm(entry.folder, { recursive: true, force: true });
  }
}
