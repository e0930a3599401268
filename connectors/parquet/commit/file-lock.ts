import { closeSync, openSync } from 'node:fs';
import { constants } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { unavailable, unsupported } from '../../../src/common/errors.js';

const [EXCLUSIVE, NON_BLOCKING] = [2, 4];
const MAX_WAIT_MS = 300_000;

export type Unlock = () => void;

let binding: Promise<(descriptor: number) => number> | undefined;

/** Node has no flock, and only a lock that the kernel holds ends with a killed process and with nothing else. */
async function bindFlock(): Promise<(descriptor: number) => number> {
  if (process.platform === 'win32') throw unsupported('Writing Parquet tables needs Linux or macOS');
  const { default: koffi } = await import('koffi');
  const flock = koffi.load(null).func('int flock(int, int)') as (descriptor: number, operation: number) => number;
  return (descriptor) => (flock(descriptor, EXCLUSIVE | NON_BLOCKING) === 0 ? 0 : koffi.errno());
}

/** Undefined if anyone holds the lock, in this process or another. Creates the file. */
export async function tryLock(path: string): Promise<Unlock | undefined> {
  const flock = await (binding ??= bindFlock());
  const descriptor = openSync(path, 'a');
  const failure = flock(descriptor);
  if (failure === 0) return () => closeSync(descriptor);
  closeSync(descriptor);
  if (failure === constants.errno.EWOULDBLOCK || failure === constants.errno.EINTR) return undefined;
  throw unsupported(`The catalog's file system gives no locks (error ${failure}), so writing to it is not safe`);
}

export async function lock(path: string, signal?: AbortSignal): Promise<Unlock> {
  for (const start = performance.now(); performance.now() - start < MAX_WAIT_MS;) {
    signal?.throwIfAborted();
    const unlock = await tryLock(path);
    if (unlock) return unlock;
    await setTimeout(1 + Math.random() * 8);
  }
  throw unavailable("Another process has held the catalog's lock for five minutes");
}
