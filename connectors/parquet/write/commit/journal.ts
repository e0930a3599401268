import { randomUUID } from 'node:crypto';
import { existsSync, lstatSync, readFileSync } from 'node:fs';
import { mkdir, rename, rmdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { codeOf, damaged, quoted } from '../../../../src/common/errors.js';
import { unreadableFile } from '../../metadata/file-identity.js';
import { replaceFile, syncFolders } from '../../../../src/common/durable.js';
import { FORMAT_VERSION, JOURNAL } from './layout.js';

/**
 * A rename, in paths relative to the catalog. To be undone safely, `from` must exist before the commit starts, and
 * `to` must be free when its turn comes.
 */
export type Move = readonly [from: string, to: string];

export interface JournalState {
  /** Differs after every change, so a reader that sees it twice knows that nothing moved in between. */
  readonly text: string;
  /** The moves of a commit that is under way, or whose process died. */
  readonly pending: readonly Move[];
}

export function readJournal(root: string): JournalState {
  if (!existsSync(`${root}/${JOURNAL}`)) return { text: '', pending: [] };
  try {
    const text = readFileSync(`${root}/${JOURNAL}`, 'utf8');
    const { version, pending } = JSON.parse(text) as { version: unknown; pending: Move[] };
    if (version !== FORMAT_VERSION) throw new Error('it needs a later release of Jetway');
    if (!pending.flat().every(staysInside)) throw new Error('it names a path outside the catalog');
    return { text, pending };
  } catch (error) {
    throw unreadableFile(JOURNAL, error);
  }
}

/** Makes all the moves or none, under the catalog's lock. Clearing the journal is the moment of the commit. */
export async function applyMoves(root: string, moves: readonly Move[]): Promise<void> {
  if (moves.length === 0) return;
  try {
    await writeJournal(root, moves);
    for (const [from, to] of moves) {
      if (exists(root, to)) throw damaged(`Cannot write ${quoted(to)}: something else has that name`);
      await move(root, from, to);
    }
    await settle(root, moves, 0);
  } catch (error) {
    await rollBack(root);
    throw error;
  }
}

/** Undoes an unfinished commit, under the catalog's lock. It may itself be interrupted and repeated. */
export async function rollBack(root: string): Promise<void> {
  const { pending } = readJournal(root);
  if (pending.length === 0) return;
  for (const [from, to] of pending.toReversed())
    if (!exists(root, from) && exists(root, to)) await move(root, to, from);
  await settle(root, pending, 1);
}

/** `vacated` picks the end of each move that may have left an empty partition folder. */
async function settle(root: string, moves: readonly Move[], vacated: 0 | 1): Promise<void> {
  const emptied = foldersOf(moves.map((ends) => ends[vacated])).filter((folder) => /^[^.].*\//s.test(folder));
  for (const folder of emptied.sort().reverse()) await rmdir(`${root}/${folder}`).catch(() => undefined);
  // The last move may put a new table's folder in place, with the files that the earlier ones brought.
  const [from, to] = moves.at(-1)!;
  const carried = moves.flatMap(([, path]) => (path.startsWith(`${from}/`) ? [to + path.slice(from.length)] : []));
  await syncFolders(foldersOf([...moves.flat(), ...carried]).map((folder) => `${root}/${folder}`));
  await writeJournal(root, []);
}

async function move(root: string, from: string, to: string): Promise<void> {
  await mkdir(dirname(`${root}/${to}`), { recursive: true });
  await rename(`${root}/${from}`, `${root}/${to}`);
}

function writeJournal(root: string, pending: readonly Move[]): Promise<void> {
  return replaceFile(`${root}/${JOURNAL}`, JSON.stringify({ version: FORMAT_VERSION, change: randomUUID(), pending }));
}

/** Every folder above the paths, up to the catalog itself. */
function foldersOf(paths: readonly string[]): string[] {
  const folders = new Set(['.']);
  for (const path of paths) for (let up = dirname(path); !folders.has(up); up = dirname(up)) folders.add(up);
  return [...folders];
}

function exists(root: string, path: string): boolean {
  try {
    return lstatSync(`${root}/${path}`, { throwIfNoEntry: false }) !== undefined;
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR' || codeOf(error) === 'ENAMETOOLONG') return false;
    throw error;
  }
}

const staysInside = (path: string): boolean => path.split('/').every((part) => !['', '.', '..'].includes(part));
