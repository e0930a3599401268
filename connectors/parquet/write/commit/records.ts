import { createHash } from 'node:crypto';
import { readdir, readFile, rm, stat } from 'node:fs/promises';
import { replaceFile } from '../../../../src/common/durable.js';
import { invalid } from '../../../../src/common/errors.js';
import { isMissing } from '../../metadata/file-identity.js';
import type { Move } from './journal.js';
import { COMMITTED, FORMAT_VERSION } from './layout.js';
import type { Receipt } from './stages.js';

/** Longer than the write's handle lives. */
const KEEP_MS = 48 * 3_600_000;

/**
 * Under the lock: the move that records a shared write as committed, to be made with the commit's own. Undefined if
 * these receipts are committed already.
 */
export async function recordingMove(
  root: string,
  work: string,
  write: string,
  receipts: readonly Receipt[],
): Promise<Move | undefined> {
  const stages = [...new Set(receipts.map(({ stage }) => stage))].sort();
  const digest = createHash('sha256').update(stages.join()).digest('hex');
  const recorded = await readFile(`${root}/${COMMITTED}/${write}`, 'utf8').catch(unlessMissing);
  if (recorded === undefined) {
    await replaceFile(`${root}/${work}/record`, JSON.stringify({ version: FORMAT_VERSION, stages: digest }));
    return [`${work}/record`, `${COMMITTED}/${write}`];
  }
  if (recorded.includes(digest)) return undefined;
  throw invalid('The write is already committed, with other receipts');
}

export async function removeOldRecords(root: string): Promise<void> {
  for (const name of (await readdir(`${root}/${COMMITTED}`).catch(unlessMissing)) ?? []) {
    const path = `${root}/${COMMITTED}/${name}`;
    const found = await stat(path).catch(unlessMissing);
    if (found && Date.now() - found.mtimeMs > KEEP_MS) await rm(path, { force: true });
  }
}

function unlessMissing(error: unknown): undefined {
  if (!isMissing(error)) throw error;
  return undefined;
}
