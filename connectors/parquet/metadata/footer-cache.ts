import { closeSync, fstatSync, openSync, statSync } from 'node:fs';
import { LRUCache } from 'lru-cache';
import { type Footer, readFooter } from '../format/footer.js';
import { stampOf, unreadableFile } from './file-identity.js';

export interface ParquetFile {
  readonly footer: Footer;
  readonly stamp: string;
  /** Like `stamp`, but the same on every replica, so that tickets can hold it. */
  readonly version: string;
}

/** Of footers as stored. Parsed, they take about three times that. */
const CACHE_BYTES = 64 * 2 ** 20;

export class FooterCache {
  readonly #files = new LRUCache<string, { readonly file: ParquetFile; readonly settled: boolean }>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ file }) => Math.min(file.footer.bytes + 300, CACHE_BYTES / 2),
  });

  constructor(readonly root: string) {}

  /** The file as it is now. `name` is relative to the catalog. */
  open(name: string): ParquetFile {
    try {
      const [path, cached] = [`${this.root}/${name}`, this.#files.get(name)];
      if (cached?.settled && cached.file.stamp === stampOf(statSync(path, { bigint: true }))) return cached.file;
      return this.#read(path, name);
    } catch (error) {
      throw unreadableFile(name, error);
    }
  }

  #read(path: string, name: string): ParquetFile {
    const descriptor = openSync(path, 'r');
    try {
      const stats = fstatSync(descriptor, { bigint: true });
      // File times advance in ticks, of up to two seconds. Within the tick of its last change, a file can change unseen.
      const settled = Math.abs(Date.now() - Number(stats.ctimeMs)) > (stats.ctimeNs % 1_000_000_000n ? 20 : 2000);
      const footer = readFooter(descriptor, Number(stats.size));
      const file = { footer, stamp: stampOf(stats), version: `${stats.size}:${stats.mtimeNs}:${footer.hash}` };
      this.#files.set(name, { file, settled });
      return file;
    } finally {
      closeSync(descriptor);
    }
  }
}
