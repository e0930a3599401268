import { z } from 'zod';
import { isWebUrl, seconds, tlsFiles } from '../../src/contract/settings.js';

/** The Spark connector's form, which it opens with TLS and the path /query unless the URL says otherwise. */
function queryUrlOfJdbc(text: string): URL | undefined {
  const [, scheme, rest] = /^jdbc:(?:clickhouse|ch):(?:(https?):)?(\/\/.+)$/.exec(text) ?? [];
  if (!rest || !URL.canParse(`jdbc:${rest}`)) return undefined;
  const { host, username, searchParams } = new URL(`jdbc:${rest}`);
  const url = `${scheme ?? (searchParams.get('ssl') === 'false' ? 'http' : 'https')}://${host}/query`;
  return host && !username && URL.canParse(url) ? new URL(url) : undefined;
}

const webUrl = z.string().refine((text) => isWebUrl(text) && !new URL(text).search, {
  error: 'Give an http:// or https:// address, without a login in it',
});
const oneLine = z
  .string()
  .trim()
  .regex(/^\P{Cc}+$/u, { error: 'Give one line of text' });

export const settingsSchema = z
  .strictObject({
    url: webUrl.optional(),
    api_url: webUrl.optional(),
    query_url: webUrl.optional(),
    jdbc_url: z
      .string()
      .refine((text) => queryUrlOfJdbc(text) !== undefined, {
        error: 'Give an address like jdbc:clickhouse://host:8088/_local?ssl=true, without a login in it',
      })
      .optional(),
    user: z.string().optional(),
    username: z.string().optional(),
    password: z.string().optional(),
    token: z
      .string()
      .trim()
      .regex(/^[!-~]+$/, { error: 'A token is one word of ASCII, without "Bearer"' })
      .optional(),
    org: z.string().optional(),
    default_project: z.string().optional(),
    tls: tlsFiles.optional(),
    timeout_seconds: seconds.optional(),
    max_queries: z.coerce.number().int().min(1).max(1000).optional(),
    query_pool: oneLine.optional(),
    format: z.enum(['auto', 'arrow', 'json']).optional(),
    catalog_aggregates: z.stringbool().optional(),
    turbine_cmd: oneLine.optional(),
    max_readers: z.coerce.number().int().min(1).max(10_000).optional(),
    cloud_cred_1: z.string().trim().optional(),
    cloud_cred_2: oneLine.optional(),
    partition_prefix: oneLine.optional(),
    storage_endpoint_uri: webUrl.optional(),
  })
  .refine(({ url, api_url }) => (url ?? api_url) !== undefined, { error: "Give the cluster's address as url" })
  .refine(({ query_url, jdbc_url }) => !query_url || !jdbc_url, { error: 'Give query_url or jdbc_url, not both' })
  .refine(({ user, username }) => user === undefined || username === undefined, {
    error: 'Give user or username, not both',
  })
  .refine(
    ({ user, username, password, token }) =>
      [user ?? username, password].every((part) => (part === undefined) === (token !== undefined)),
    { error: 'Give either user and password, or token' },
  )
  .refine(({ turbine_cmd, cloud_cred_1 }) => !turbine_cmd || !!cloud_cred_1, {
    error: 'turbine_cmd reads the storage itself, so it needs cloud_cred_1',
  });

export type Settings = z.infer<typeof settingsSchema>;

export interface Addresses {
  /** Ends in a slash. */
  readonly api: URL;
  readonly query: URL;
  readonly version: URL;
}

export function addressesOf({ url, api_url, query_url, jdbc_url }: Settings): Addresses {
  const folder = (text: string): URL => new URL(text.endsWith('/') ? text : `${text}/`);
  const root = url ? folder(url) : new URL('../..', folder(api_url!));
  return {
    api: api_url ? folder(api_url) : new URL('config/v1/', root),
    query: jdbc_url ? queryUrlOfJdbc(jdbc_url)! : new URL(query_url ?? 'query', root),
    version: new URL('version', root),
  };
}
