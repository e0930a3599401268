import { setFlagsFromString } from 'node:v8';
import koffi from 'koffi';

const M_TRIM_THRESHOLD = -1;
const M_MMAP_THRESHOLD = -3;
const KEPT_BYTES = 64 * 2 ** 20;
const TRIM_INTERVAL_MS = 10_000;
const TRIM_MS = 500;

let tuned = false;

/** The server moves many large buffers through a small heap, which the defaults do not expect. */
export function tuneAllocation(): void {
  if (tuned) return;
  tuned = true;
  // V8 counts buffers against the heap's room to grow, and would collect in full after every few megabytes of them.
  setFlagsFromString('--heap-growing-percent=400');
  // The heap is too small to gain from helper threads, and on busy cores each pause would wait for them.
  setFlagsFromString('--no-parallel-scavenge');
  tuneMalloc();
}

/**
 * By default glibc maps each large buffer afresh and returns it at once, and the page faults then cost more than
 * filling it. Other C libraries are left as they are.
 */
function tuneMalloc(): void {
  let mallopt: (parameter: number, value: number) => number;
  let trim: { async(pad: number, done: () => void): void };
  try {
    const libc = koffi.load('libc.so.6');
    [mallopt, trim] = [libc.func('int mallopt(int, int)'), libc.func('int malloc_trim(size_t)')];
  } catch {
    return;
  }
  mallopt(M_MMAP_THRESHOLD, 32 * 2 ** 20);
  mallopt(M_TRIM_THRESHOLD, KEPT_BYTES);
  // Each thread's arena would otherwise stay at the most that it ever held.
  setInterval(() => {
    trim.async(0, () => undefined);
    // That does not reach the end of an arena, which only a free gives back.
    mallopt(M_TRIM_THRESHOLD, 2 ** 20);
    setTimeout(() => mallopt(M_TRIM_THRESHOLD, KEPT_BYTES), TRIM_MS).unref();
  }, TRIM_INTERVAL_MS).unref();
}
