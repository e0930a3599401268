import { copyFile, open, readdir, readFile, rename, rm, rmdir, stat } from 'node:fs/promises';
import { dirname, resolve, sep } from 'node:path';
import { createFolder, replaceFile, syncFolders } from '../../../src/common/durable.js';
import { codeOf, quoted } from '../../../src/common/errors.js';
import type { LoadSpec } from '../metadata/segment.js';
import { attempt, type DeepStorage, type Fetched, type SegmentSource } from './deep-storage.js';

/** A folder. Druid needs absolute paths; without a cluster they are `relative`, so that the folder can be moved. */
export class LocalStorage implements DeepStorage, SegmentSource {
  constructor(
    private readonly root: string,
    private readonly relative: boolean,
  ) {}

  keyOf(folder: string, number: number): string {
    return `${folder}/${number}/index.zip`;
  }

  upload(key: string, file: string): Promise<LoadSpec> {
    return this.#use('write', key, async (path) => {
      await createFolder(dirname(path));
      await rename(file, path).catch(() => copyFile(file, path));
      const handle = await open(path);
      await handle.sync().finally(() => handle.close());
      await syncFolders([dirname(path)]);
      return { type: 'local', path: this.relative ? key : path };
    });
  }

  removeSegment({ type, path: key = '' }: LoadSpec): Promise<void> {
    return this.#use('delete', key, async (path) => {
      if (type !== 'local' || !path.startsWith(this.root + sep)) return;
      await rm(path, { force: true });
      await this.#removeEmptyParents(path);
    });
  }

  fetch({ path: key = '' }: LoadSpec): Promise<Fetched> {
    return this.#use('read', key, async (path) =>
      (await stat(path)).isDirectory() ? { directory: path } : { zip: path },
    );
  }

  writeText(key: string, text: string): Promise<void> {
    return this.#use('write', key, async (path) => {
      await createFolder(dirname(path));
      await replaceFile(path, text);
    });
  }

  readText(key: string): Promise<string | undefined> {
    return this.#use('read', key, (path) => readFile(path, 'utf8').catch(ignoreMissing));
  }

  list(folder: string): Promise<string[]> {
    return this.#use('list', folder, async (path) => (await readdir(path).catch(ignoreMissing)) ?? []);
  }

  removeFile(key: string): Promise<void> {
    return this.#use('delete', key, (path) => rm(path, { force: true }));
  }

  removeFolder(folder: string): Promise<void> {
    return this.#use('delete', folder, (path) => rm(path, { recursive: true, force: true }));
  }

  /** Spares the datasource's own folder, into which another writer may be about to upload. */
  async #removeEmptyParents(path: string): Promise<void> {
    for (let folder = dirname(path); dirname(folder).length > this.root.length; folder = dirname(folder)) {
      try {
        await rmdir(folder);
      } catch {
        return;
      }
    }
  }

  #use<Result>(action: string, key: string, work: (path: string) => Promise<Result>): Promise<Result> {
    const path = resolve(this.root, key);
    return attempt(action, quoted(path), () => work(path));
  }
}

export function ignoreMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
  return undefined;
}
