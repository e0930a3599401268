import { rm, statfs } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import type { Catalog } from '../catalog/catalogs.js';
import { DiskRoom } from '../common/disk-room.js';
import { messageOf, quoted } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { type CatalogConfig, type Config, ConfigError } from '../config/config.js';
import type { Services } from '../contract/connector-type.js';
import { Workers } from '../workers/workers.js';
import { makeScratchDirectory } from './scratch.js';

export interface OpenCatalogs {
  readonly catalogs: readonly Catalog[];
  readonly scratchDirectory: string;
  readonly diskRoom: DiskRoom;
  readonly close: () => Promise<void>;
}

/** The configured connectors, and what they are lent. Contacts no source. */
export async function openCatalogs(config: Config, log: Log, { readOnly = false } = {}): Promise<OpenCatalogs> {
  const scratchDirectory = await makeScratchDirectory(config.tempDirectory);
  const workers = new Workers(availableParallelism());
  const catalogs: Catalog[] = [];
  const close = async (): Promise<void> => {
    await Promise.allSettled(catalogs.map(({ connector }) => connector.close()));
    await workers.close();
    await rm(scratchDirectory, { recursive: true, force: true });
  };
  try {
    const diskRoom = new DiskRoom(config.engine.spillBytes ?? (await mostOfFreeSpace(scratchDirectory)));
    const services = { workers, log, scratchDirectory, diskRoom, baseDirectory: config.baseDirectory, readOnly };
    for (const catalog of config.catalogs) catalogs.push(openCatalog(catalog, services));
    return { catalogs, scratchDirectory, diskRoom, close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function mostOfFreeSpace(directory: string): Promise<number> {
  const { bavail, bsize } = await statfs(directory);
  return Math.floor(bavail * bsize * 0.9);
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
