import { rm } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { type Catalog, Catalogs } from '../catalog/catalogs.js';
import { messageOf, quoted } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { type CatalogConfig, type Config, ConfigError } from '../config/config.js';
import type { ConnectorType, Services } from '../contract/connector-type.js';
import { Engine } from '../engine/engine.js';
import { Admission } from '../scan/admission.js';
import { ScanMemory } from '../scan/scan-memory.js';
import { Workers } from '../workers/workers.js';
import { Backend } from './backend.js';
import { makeScratchDirectory } from './scratch.js';

const SCAN_MEMORY_BYTES = Math.max(192, 48 * availableParallelism()) * 2 ** 20;

/** Everything but the protocol. */
export async function openBackend(
  config: Config,
  types: readonly ConnectorType[],
  log: Log,
): Promise<{ backend: Backend; close: () => Promise<void> }> {
  const scratchDirectory = await makeScratchDirectory(config.tempDirectory);
  const workers = new Workers(availableParallelism());
  const opened: Catalog[] = [];
  let engine: Engine | undefined;
  const close = async (): Promise<void> => {
    await engine?.close();
    await Promise.allSettled(opened.map(({ connector }) => connector.close()));
    await workers.close();
    await rm(scratchDirectory, { recursive: true, force: true });
  };
  try {
    const services = { workers, log, scratchDirectory, baseDirectory: config.baseDirectory };
    for (const catalog of config.catalogs) opened.push(openCatalog(catalog, services));
    engine = new Engine({ ...config.engine, spillDirectory: scratchDirectory });
    const catalogs = new Catalogs(opened, config.defaultCatalog);
    const memory = new ScanMemory(SCAN_MEMORY_BYTES, scratchDirectory);
    const admission = new Admission(availableParallelism() + 2, memory);
    return { backend: new Backend({ catalogs, types, engine, memory, admission, log }), close };
  } catch (error) {
    await close();
    throw error;
  }
}

function openCatalog({ name, type, settings, options }: CatalogConfig, services: Services): Catalog {
  try {
    const connector = type.open(settings, options, { ...services, log: services.log.child({ catalog: name }) });
    const forCalls = Object.entries(options).filter(([option]) => !type.configurationOptions?.includes(option));
    return { name, connector, options: Object.fromEntries(forCalls) };
  } catch (error) {
    throw new ConfigError(`The catalog ${quoted(name)}: ${messageOf(error)}`);
  }
}
