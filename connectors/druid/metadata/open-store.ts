import { resolve } from 'node:path';
import { invalid } from '../../../src/common/errors.js';
import type { Options } from '../../../src/contract/context.js';
import { looksLikeUrl, parseDatabaseUrl } from './database-url.js';
import { EmbeddedStore } from './embedded-store.js';
import { SqlStore } from './sql-store.js';
import type { MetadataStore } from './store.js';

const KINDS = { mysql: 'mysql', postgres: 'postgresql', postgresql: 'postgresql' } as const;

export function openStore(metadata: string | undefined, options: Options, baseDirectory: string): MetadataStore {
  const option = (name: string): string | undefined => options[`druid.metastore.db.${name}`];
  const [uri, type, base = 'druid'] = ['uri', 'type', 'table.base'].map(option);
  if (metadata !== undefined && uri !== undefined) throw invalid('Give metadata or druid.metastore.db.uri, not both');
  if (metadata !== undefined && !looksLikeUrl(metadata)) return new EmbeddedStore(resolve(baseDirectory, metadata));
  const url = metadata ?? uri;
  if (url === undefined)
    throw invalid("A Druid catalog needs metadata: a postgresql:// or mysql:// URL, or a file's path");
  const address = parseDatabaseUrl(url, metadata === undefined ? 'druid.metastore.db.uri' : 'metadata');
  if (type !== undefined && (KINDS as Options)[type.toLowerCase()] !== address.kind) {
    throw invalid(`druid.metastore.db.type must be mysql or postgres, and agree with the ${address.kind} address`);
  }
  if (!/^[a-z_]\w{0,39}$/i.test(base)) {
    throw invalid('druid.metastore.db.table.base must be up to 40 letters, digits and underscores');
  }
  const login = { user: option('username') ?? address.user, password: option('password') ?? address.password };
  return new SqlStore({ ...address, ...login }, base);
}
