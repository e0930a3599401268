import { availableParallelism } from 'node:os';
import type { Users } from '../access/users.js';
import { Catalogs } from '../catalog/catalogs.js';
import type { Log } from '../common/log.js';
import { type Config, DEFAULT_LIMITS } from '../config/config.js';
import type { ConnectorType } from '../contract/connector-type.js';
import { Engine } from '../engine/engine.js';
import { Admission } from '../scan/admission.js';
import { ScanMemory } from '../scan/scan-memory.js';
import { Writes } from '../statements/writes.js';
import { Backend } from './backend.js';
import type { Metrics } from './metrics.js';
import { openCatalogs } from './open-catalogs.js';

const SCAN_MEMORY_BYTES = Math.max(192, 48 * availableParallelism()) * 2 ** 20;

/** Everything but the protocol. */
export async function openBackend(
  config: Config,
  types: readonly ConnectorType[],
  log: Log,
  { users, metrics }: { users?: Users; metrics?: Metrics } = {},
): Promise<{ backend: Backend; close: () => Promise<void> }> {
  const opened = await openCatalogs(config, log);
  const { scratchDirectory, diskRoom } = opened;
  let engine: Engine | undefined;
  const close = async (): Promise<void> => {
    await engine?.close();
    await opened.close();
  };
  try {
    engine = new Engine({ ...config.engine, spillBytes: diskRoom.bytes, spillDirectory: scratchDirectory });
    const measured = opened.catalogs.map((catalog) => metrics?.measured(catalog) ?? catalog);
    const catalogs = new Catalogs(measured, config.defaultCatalog);
    const memory = new ScanMemory(SCAN_MEMORY_BYTES, scratchDirectory, diskRoom);
    const writes = new Writes(config.limits?.maxWrites ?? DEFAULT_LIMITS.maxWrites, log);
    const admission = new Admission(availableParallelism() + 2, memory);
    return { backend: new Backend({ catalogs, types, engine, memory, admission, writes, users }), close };
  } catch (error) {
    await close();
    throw error;
  }
}
