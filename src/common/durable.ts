import { mkdir, open, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { eachAtOnce } from './concurrency.js';
import { codeOf } from './errors.js';

const PARALLEL_SYNCS = 4;

/** Puts the content in place wholly or not at all, for good. */
export async function replaceFile(path: string, content: string | Uint8Array): Promise<void> {
  const file = await open(`${path}.new`, 'w');
  try {
    await file.writeFile(content);
    await file.sync();
  } finally {
    await file.close();
  }
  await rename(`${path}.new`, path);
  await syncFolders([dirname(path)]);
}

export async function createFolder(path: string): Promise<void> {
  const first = await mkdir(path, { recursive: true });
  if (first === undefined) return;
  const parents = [dirname(path)];
  while (parents.at(-1)!.length > dirname(first).length) parents.push(dirname(parents.at(-1)!));
  await syncFolders(parents);
}

/** Makes the names in the folders outlast a power cut. Skips those that are gone. */
export async function syncFolders(paths: Iterable<string>): Promise<void> {
  await eachAtOnce([...paths], PARALLEL_SYNCS, async (path) => {
    try {
      const folder = await open(path, 'r');
      await folder.sync().finally(() => folder.close());
    } catch (error) {
      if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') throw error;
    }
  });
}
