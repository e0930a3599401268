import { setTimeout } from 'node:timers/promises';
import { codeOf, unavailable } from '../../../../src/common/errors.js';
import { createFolder } from '../../../../src/common/durable.js';
import { lock } from '../../../../src/common/file-lock.js';
import { readJournal, rollBack } from './journal.js';
import { LOCK, STAGING, WORK } from './layout.js';

const OPTIMISTIC_READS = 3;
const READ_ONLY_WAIT_MS = 10_000;

const isReadOnly = (error: unknown): boolean => ['EACCES', 'EPERM', 'EROFS'].includes(codeOf(error) ?? '');

/** Keeps the commits of all processes on one catalog apart from each other and from readers. */
export class Commits {
  #turn: Promise<unknown> = Promise.resolve();

  constructor(readonly root: string) {}

  /** Runs `change` alone, after undoing any commit whose process died. */
  exclusively<Result>(signal: AbortSignal | undefined, change: () => Promise<Result> | Result): Promise<Result> {
    const result = this.#turn.then(async () => {
      for (const folder of [STAGING, WORK]) await createFolder(`${this.root}/${folder}`);
      const unlock = await lock(`${this.root}/${LOCK}`, signal);
      try {
        await rollBack(this.root);
        return await change();
      } finally {
        unlock();
      }
    });
    this.#turn = result.catch(() => undefined);
    return result;
  }

  /** Runs `read`, again if need be, until no commit overlaps it. It takes the lock only if commits get in its way. */
  async between<Result>(signal: AbortSignal, read: () => Promise<Result> | Result): Promise<Result> {
    const deadline = performance.now() + READ_ONLY_WAIT_MS;
    for (let attempt = 1; ; attempt++) {
      signal.throwIfAborted();
      const { text, pending } = readJournal(this.root);
      if (pending.length === 0) {
        try {
          const result = await read();
          if (readJournal(this.root).text === text) return result;
        } catch (error) {
          if (readJournal(this.root).text === text) throw error;
        }
        if (attempt < OPTIMISTIC_READS) continue;
      }
      try {
        return await this.exclusively(signal, read);
      } catch (error) {
        if (!isReadOnly(error)) throw error;
      }
      if (performance.now() > deadline) {
        throw unavailable('A commit to the catalog is unfinished, and only a server that may write there can undo it');
      }
      await setTimeout(20);
    }
  }
}
