import { z } from 'zod';

const list = z
  .union([z.string(), z.array(z.string())])
  .transform((value) => (typeof value === 'string' ? value.split(',') : value).map((item) => item.trim()));

const seconds = z.coerce.number().positive().max(86_400);

function isServerUrl(text: string): boolean {
  if (!URL.canParse(text)) return false;
  const { protocol, username, password } = new URL(text);
  return /^https?:$/.test(protocol) && username + password === '';
}

export const KERBEROS_REFUSAL = 'Kerberos (SPNEGO) is not yet supported';

export const settingsSchema = z
  .strictObject({
    url: list.refine((urls) => urls.length > 0 && urls.every(isServerUrl), {
      error:
        'Give the http:// or https:// address of a Phoenix Query Server, without a login in it. ' +
        'A ZooKeeper address or a JDBC URL does not work',
    }),
    authentication: z
      .string()
      .toLowerCase()
      .refine((name) => !/^(kerberos|spnego|negotiate)$/.test(name), { error: KERBEROS_REFUSAL, abort: true })
      .pipe(z.enum(['none', 'basic', 'digest']))
      .optional(),
    user: z
      .string()
      .regex(/^[^\p{Cc}:]+$/u, { error: 'A user name can hold no colon and no control character' })
      .optional(),
    password: z.string().optional(),
    tls: z
      .strictObject({ ca: z.string().optional(), cert: z.string().optional(), key: z.string().optional() })
      .optional(),
    properties: z.record(z.string(), z.string()).optional(),
    allowed_configs: list.optional(),
    trust_salted_scans: z.stringbool().optional(),
    timeout_seconds: seconds.optional(),
    keep_alive_seconds: seconds.optional(),
  })
  .refine(({ user, password }) => (user === undefined) === (password === undefined), {
    error: 'Give both user and password, or neither',
  })
  .refine(({ user, authentication }) => !authentication || (authentication === 'none') === (user === undefined), {
    error: 'Basic and Digest need a user and a password, and `authentication: none` takes neither',
  });

export type Settings = z.infer<typeof settingsSchema>;
