import { z } from 'zod';
import { damaged } from '../../../src/common/errors.js';
import { objectOf } from './failure.js';

export const NAMED = z.object({ uuid: z.string(), name: z.string() });
export type Named = z.infer<typeof NAMED>;

export const TABLE = NAMED.extend({
  type: z.string().nullish(),
  settings: z
    .object({
      shard_key: z.string().nullish(),
      shard_key_algo: z.unknown().optional(),
      enable_sharding: z.unknown().optional(),
      legacy_sharding: z.unknown().optional(),
      summary: z.object({ sql: z.string().nullish() }).nullish(),
    })
    .nullish(),
});
export type ApiTable = z.infer<typeof TABLE>;

const DATATYPE = z.object({
  type: z.string(),
  index: z.boolean().nullish(),
  primary: z.boolean().nullish(),
  resolution: z.string().nullish(),
  format: z.string().nullish(),
  get elements() {
    return z.array(DATATYPE).nullish();
  },
});
export type Datatype = z.infer<typeof DATATYPE>;

/** Only the default view's columns are checked, so that another view cannot make a table unreadable. */
export const VIEW = z.object({
  settings: z.object({ is_default: z.boolean().nullish(), output_columns: z.unknown().optional() }),
});
export const COLUMNS = z.array(z.object({ name: z.string(), datatype: DATATYPE }));

export const DICTIONARY = z.object({
  name: z.string(),
  settings: z.object({ layout: z.string().nullish() }).nullish(),
});

export const STORAGE = z.object({
  uuid: z.string(),
  settings: z.object({
    is_default: z.boolean().nullish(),
    cloud: z.string().nullish(),
    region: z.string().nullish(),
    bucket_name: z.string().nullish(),
    bucket_path: z.string().nullish(),
    endpoint: z.string().nullish(),
  }),
});
export type Storage = z.infer<typeof STORAGE>;

export function parseReply<Reply>(schema: z.ZodType<Reply>, text: string, url: URL): Reply {
  return checkReply(schema, objectOf(text), url.pathname);
}

/** The message names the place and never a value, since a reply may hold a token. */
export function checkReply<Reply>(schema: z.ZodType<Reply>, reply: unknown, what: string): Reply {
  const result = schema.safeParse(reply);
  if (result.success) return result.data;
  const place = result.error.issues[0]!.path.join('.');
  throw damaged(`Hydrolix's API gave an unexpected reply for ${what}${place && `, at ${place}`}`);
}
