import koffi from 'koffi';

const M_TRIM_THRESHOLD = -1;
const M_MMAP_THRESHOLD = -3;

/**
 * By default glibc maps each large buffer afresh and returns it at once, and the page faults then cost more than
 * filling it. Other C libraries are left as they are.
 */
export function tuneMalloc(): void {
  let mallopt: (parameter: number, value: number) => number;
  try {
    mallopt = koffi.load('libc.so.6').func('int mallopt(int, int)');
  } catch {
    return;
  }
  mallopt(M_MMAP_THRESHOLD, 32 * 2 ** 20);
  mallopt(M_TRIM_THRESHOLD, 64 * 2 ** 20);
}
