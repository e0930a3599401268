import { createHash } from 'node:crypto';
import { mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { codeOf } from '../common/errors.js';

// Containers may share the folder, and a process id means something only on its own host.
const PREFIX = `jetway-${createHash('sha256').update(hostname()).digest('hex').slice(0, 8)}-`;
let madeOne = false;

/** Makes a private folder, and removes those that killed servers left. */
export async function makeScratchDirectory(parent: string): Promise<string> {
  await mkdir(parent, { recursive: true });
  for (const name of await readdir(parent)) {
    const pid = name.startsWith(PREFIX) ? Number(name.slice(PREFIX.length).split('-')[0]) : 0;
    // In a container, the server before us had our process id.
    const abandoned = pid === process.pid ? !madeOne : pid > 0 && !isRunning(pid);
    if (abandoned) await rm(join(parent, name), { recursive: true, force: true }).catch(() => undefined);
  }
  madeOne = true;
  return mkdtemp(join(parent, `${PREFIX}${process.pid}-`));
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}
