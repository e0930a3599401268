import { tmpdir, totalmem } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import { quoted } from '../common/errors.js';
import { didYouMean, matchName } from '../common/names.js';
import type { ConnectorType } from '../contract/connector-type.js';
import { normalOption, optionProblem } from '../contract/options.js';
import { checked } from './check-keys.js';
import { type ConfigSource, NO_FILE, readConfigFile } from './config-file.js';
import {
  type CatalogConfig,
  type Config,
  ConfigError,
  DEFAULT_HOST,
  DEFAULT_LIMITS,
  DEFAULT_PORT,
  type Limits,
} from './config.js';
import { type ConfigFile, FILE } from './file-shape.js';
import { withSecrets } from './secrets/fill.js';
import { secretsIn } from './secrets/gather.js';
import { isLoopback, securityOf } from './security.js';

/** The command line's settings, which outrank the file's. */
export interface Flags {
  readonly config?: string;
  readonly data?: string;
  readonly host?: string;
  readonly port?: number;
}

type CatalogEntry = NonNullable<ConfigFile['catalogs']>[string];

export async function loadConfig(flags: Flags, types: readonly ConnectorType[]): Promise<Config> {
  const baseDirectory = flags.config === undefined ? process.cwd() : dirname(resolve(flags.config));
  const source = flags.config === undefined ? NO_FILE : await withSecrets(readConfigFile(flags.config), baseDirectory);
  const file = checked(FILE, source.data, source, []);
  const embedded =
    flags.data !== undefined || !file.catalogs ? embeddedCatalogs(resolve(flags.data ?? 'jetway-data')) : {};
  const entries = Object.entries({ ...file.catalogs, ...embedded });
  if (entries.length === 0) throw source.errorAt(['catalogs'], 'catalogs is empty');
  const names = entries.map(([name]) => name);
  const defaultCatalog = matchName(file.default_catalog ?? source.firstCatalog ?? names[0]!, names, 'catalog');
  if (defaultCatalog === undefined) {
    throw source.errorAt(['default_catalog'], `default_catalog must be one of ${names.map(quoted).join(', ')}`);
  }
  const host = flags.host ?? file.host ?? DEFAULT_HOST;
  if (!isLoopback(host) && !file.users && !file.allow_anonymous) {
    throw new ConfigError(
      `Anyone who reaches ${quoted(host)} could read and change every catalog. ` +
        'Listen on a loopback address, or set users, or allow_anonymous: true, in the configuration file',
    );
  }
  const machineBytes = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return {
    host,
    port: flags.port ?? file.port ?? DEFAULT_PORT,
    httpPort: file.http_port,
    locations: file.locations,
    ...securityOf(file, names, source, baseDirectory),
    limits: limitsOf(file.limits ?? {}),
    secrets: secretsIn(source.data),
    logLevel: file.log_level,
    signingKeys: [file.signing_key ?? []].flat(),
    catalogs: entries.map(([name, entry]) => catalogOf(name, entry, types, source)),
    defaultCatalog,
    engine: {
      memoryBytes: file.engine?.memory_limit ?? Math.floor(machineBytes / 2),
      maxQueries: file.engine?.max_queries ?? 64,
      spillBytes: file.engine?.spill_limit,
    },
    tempDirectory: resolve(baseDirectory, file.temp_directory ?? tmpdir()),
    baseDirectory,
  };
}

function limitsOf(given: NonNullable<ConfigFile['limits']>): Limits {
  return {
    statementSeconds: given.statement_seconds ?? DEFAULT_LIMITS.statementSeconds,
    ticketSeconds: given.ticket_seconds ?? DEFAULT_LIMITS.ticketSeconds,
    tokenSeconds: given.token_seconds ?? DEFAULT_LIMITS.tokenSeconds,
    shutdownSeconds: given.shutdown_seconds ?? DEFAULT_LIMITS.shutdownSeconds,
    maxCalls: given.max_calls ?? DEFAULT_LIMITS.maxCalls,
    maxWrites: given.max_writes ?? DEFAULT_LIMITS.maxWrites,
  };
}

function embeddedCatalogs(directory: string): Record<string, CatalogEntry> {
  const druid = join(directory, '.druid');
  return {
    local: { type: 'parquet', path: directory },
    druid: { type: 'druid', metadata: join(druid, 'metadata.json'), storage: join(druid, 'segments') },
  };
}

function catalogOf(
  name: string,
  entry: CatalogEntry,
  types: readonly ConnectorType[],
  source: ConfigSource,
): CatalogConfig {
  const { type: typeName = '', options: written = {}, ...rest } = entry;
  const path = ['catalogs', name];
  if (name === '') throw source.errorAt(path, 'a catalog needs a name');
  const type = types.find((candidate) => candidate.name === typeName);
  if (!type) {
    const misspelt = Object.entries(rest).filter(([key]) => !entry.type && didYouMean(key, ['type']));
    checked(z.strictObject({}), Object.fromEntries(misspelt), source, path, ['type']);
    const names = types.map((candidate) => candidate.name);
    throw source.errorAt([...path, 'type'], `type must be one of ${names.join(', ')}${didYouMean(typeName, names)}`);
  }
  const options = Object.entries(written).map(([option, value]): [string, string] => {
    const normal = normalOption(option, value);
    const problem = optionProblem(...normal, [...type.options, ...(type.configurationOptions ?? [])]);
    if (problem) throw source.errorAt([...path, 'options', option], problem);
    return normal;
  });
  return {
    name,
    type,
    settings: checked(type.settings, rest, source, path, ['type', 'options']),
    options: Object.fromEntries(options),
  };
}
