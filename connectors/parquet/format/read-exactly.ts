import { readSync } from 'node:fs';

/** Fills `target` from the file. */
export function readExactly(descriptor: number, target: Buffer, position: number): Buffer {
  for (let done = 0; done < target.length;) {
    const count = readSync(descriptor, target, done, target.length - done, position + done);
    if (count === 0) throw new Error('it ends too early');
    done += count;
  }
  return target;
}
