import { invalid } from '../../../src/common/errors.js';

export interface DatabaseAddress {
  readonly kind: 'postgresql' | 'mysql';
  readonly host: string;
  readonly port: number;
  readonly database: string;
  readonly user?: string;
  readonly password?: string;
  readonly parameters: URLSearchParams;
}

const KINDS: Readonly<Record<string, DatabaseAddress['kind']>> = {
  postgresql: 'postgresql',
  postgres: 'postgresql',
  mysql: 'mysql',
  mariadb: 'mysql',
};
const PORTS = { postgresql: 5432, mysql: 3306 } as const;

/** Text that is meant as a URL, however wrong. It must never be taken for a file's path, which messages repeat. */
export const looksLikeUrl = (text: string): boolean => /^jdbc:|^[a-z][\w+.-]+:.*[/@]|password=/is.test(text);

/**
 * A password runs up to the last `@`, so that one with `/`, `#` or `@` needs no escaping, and no part of it can pass
 * for a host and reach a message. JDBC URLs carry theirs as a parameter instead.
 */
export function parseDatabaseUrl(text: string, setting: string): DatabaseAddress {
  const [, jdbc, scheme = '', rest = ''] = /^(jdbc:)?(\w+):\/\/(.*)$/is.exec(text) ?? [];
  const kind = Object.hasOwn(KINDS, scheme.toLowerCase()) ? KINDS[scheme.toLowerCase()] : undefined;
  const [, user, password, location = ''] = (jdbc ? undefined : /^([^:/?]*)(?::(.*))?@([^@]*)$/s.exec(rest)) ?? [];
  const [, host, port, database, query] =
    /^(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?\/([^?;&=@]+)(?:\?(.*))?$/is.exec(user === undefined ? rest : location) ??
    [];
  if (!kind || host === undefined || database === undefined) {
    throw invalid(`${setting} must look like postgresql://USER:PASSWORD@HOST:PORT/DATABASE, or the same with mysql://`);
  }
  const parameters = new URLSearchParams(query);
  return {
    kind,
    host: host.replace(/^\[|\]$/g, ''),
    port: port === undefined ? PORTS[kind] : Number(port),
    database: decoded(database)!,
    user: decoded(user) ?? parameters.get('user') ?? undefined,
    password: decoded(password) ?? parameters.get('password') ?? undefined,
    parameters,
  };
}

/** For messages. */
export function describeAddress({ kind, host, port, database }: DatabaseAddress): string {
  return `${kind}://${host}:${port}/${database}`;
}

function decoded(text: string | undefined): string | undefined {
  try {
    return text === undefined ? undefined : decodeURIComponent(text);
  } catch {
    return text;
  }
}
