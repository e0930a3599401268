import type { Mark } from './guideposts.js';
import { compareCuts, type KeyPart, sharedLength } from './key-range.js';

/** Every split costs a connection and a statement, so there are more than this only if each is large. */
const SMALL_SPLITS = 256;
const MOST_SPLITS = 4096;
const LARGE_SPLIT_BYTES = 64 * 2 ** 20;

export function mostSplits(all: readonly Mark[], wanted: number): number {
  const bytes = all.reduce((sum, mark) => sum + (mark.bytes ?? LARGE_SPLIT_BYTES), 0);
  return Math.max(SMALL_SPLITS, wanted, Math.min(bytes / LARGE_SPLIT_BYTES, MOST_SPLITS));
}

/** The marks in the order of storage, each once, for at most `most` splits, and no longer than tells them apart. */
export function thinMarks(key: readonly KeyPart[], all: readonly Mark[], most: number): Mark[] {
  const step = Math.ceil((all.length + 1) / most);
  const kept: Mark[] = [];
  let rows = 0;
  all
    .toSorted((left, right) => compareCuts(key, left.cut, right.cut))
    .forEach(({ cut, rows: own = 0 }, index) => {
      rows += own;
      if ((index + 1) % step !== 0 || (kept.length > 0 && compareCuts(key, kept.at(-1)!.cut, cut) === 0)) return;
      kept.push({ cut, rows: rows || undefined });
      rows = 0;
    });
  if (kept.length === 1) return kept;
  return kept.map(({ cut, rows }, at) => {
    const shared = [kept[at - 1], kept[at + 1]].map((neighbour) => sharedLength(cut, neighbour?.cut ?? []));
    return { cut: cut.slice(0, Math.max(...shared) + 1), rows };
  });
}
