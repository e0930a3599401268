import { z } from 'zod';

const whole = (least: number): z.ZodType<number> => z.coerce.number().int().min(least);

export const settingsSchema = z.strictObject({
  metadata: z.string().min(1).optional(),
  storage: z.string().min(1).optional(),
  s3: z
    .strictObject({
      endpoint: z.url({ protocol: /^https?$/ }).optional(),
      region: z.string().optional(),
      access_key_id: z.string().optional(),
      secret_access_key: z.string().optional(),
      session_token: z.string().optional(),
    })
    .refine((s3) => (s3.access_key_id === undefined) === (s3.secret_access_key === undefined), {
      error: 'Give both access_key_id and secret_access_key, or neither',
    })
    .optional(),
  coordinator: z.url({ protocol: /^https?$/ }).optional(),
  cache_megabytes: whole(1).optional(),
  cleanup_after_seconds: whole(1).optional(),
});

export type Settings = z.infer<typeof settingsSchema>;

export const DEFAULT_CACHE_MEGABYTES = 10_240;
export const DEFAULT_CLEANUP_SECONDS = 86_400;

/** rovio-ingest's names for what `metadata` and `storage` say. */
export const CONFIGURATION_OPTIONS = [
  ...['type', 'uri', 'username', 'password', 'table.base'].map((name) => `druid.metastore.db.${name}`),
  ...[
    ...['type', 'local.dir', 's3.bucket', 's3.basekey', 's3.disableacl', 'hdfs.dir', 'hdfs.default.fs'],
    ...[
      'hdfs.core.site.path',
      'hdfs.hdfs.site.path',
      'hdfs.security.kerberos.principal',
      'hdfs.security.kerberos.keytab',
    ],
  ].map((name) => `druid.segment_storage.${name}`),
];
