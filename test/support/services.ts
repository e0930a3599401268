import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DiskRoom } from '../../src/common/disk-room.js';
import { createLog } from '../../src/common/log.js';
import type { Services } from '../../src/contract/connector-type.js';
import type { Context, Options } from '../../src/contract/context.js';
import { Workers } from '../../src/workers/workers.js';

export interface TestServices extends Services {
  /** A new empty folder, removed by `close`. */
  newDirectory(): string;
  close(): Promise<void>;
}

export function createServices(threads = 2): TestServices {
  const baseDirectory = mkdtempSync(join(tmpdir(), 'jetway-test-'));
  const newDirectory = () => mkdtempSync(join(baseDirectory, 'd'));
  const workers = new Workers(threads);
  return {
    workers,
    log: createLog('silent'),
    baseDirectory,
    scratchDirectory: newDirectory(),
    diskRoom: new DiskRoom(),
    newDirectory,
    async close() {
      await workers.close();
      rmSync(baseDirectory, { recursive: true, force: true });
    },
  };
}

export function contextOf(options: Options = {}, signal = new AbortController().signal): Context {
  return { options, signal };
}
