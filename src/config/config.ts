import type { ConnectorType } from '../contract/connector-type.js';
import type { Options } from '../contract/context.js';

export const DEFAULT_HOST = '127.0.0.1';
export const DEFAULT_PORT = 32010;

/** The server's settings, checked and with their defaults filled in. */
export interface Config {
  readonly host: string;
  readonly port: number;
  /** The first signs and all verify. Without any, the server makes one up. */
  readonly signingKeys: readonly string[];
  readonly catalogs: readonly CatalogConfig[];
  readonly defaultCatalog: string;
  readonly engine: { readonly memoryBytes: number; readonly maxQueries: number };
  readonly tempDirectory: string;
  readonly baseDirectory: string;
}

export interface CatalogConfig {
  readonly name: string;
  readonly type: ConnectorType;
  readonly settings: unknown;
  readonly options: Options;
}

/** Bad usage or configuration. Its message never holds a configured value, which may be a secret. */
export class ConfigError extends Error {}
