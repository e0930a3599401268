import { isIPv4 } from 'node:net';
import { z } from 'zod';
import { isWebUrl, seconds, tlsFiles } from '../../src/contract/settings.js';
import { parseAddress } from './wire/row-service/addresses.js';

const whole = (most: number): z.ZodNumber => z.coerce.number().int().min(1).max(most) as z.ZodNumber;

const REMAP_FORMS = ['first_address,nodes', 'address,first_port,nodes', 'hosts'];

const remap = z
  .strictObject({
    nodes: whole(65_535).optional(),
    first_address: z.string().refine(isIPv4, { error: 'Give an IPv4 address' }).optional(),
    address: z.string().min(1).optional(),
    first_port: whole(65_535).optional(),
    hosts: z.record(z.string(), z.string().refine(parseAddress, { error: 'Give host or host:port' })).optional(),
  })
  .refine((given) => REMAP_FORMS.includes(Object.keys(given).sort().join()), {
    error: 'Give first_address and nodes; or address, first_port and nodes; or hosts',
  })
  .refine(({ first_port = 1, nodes = 1 }) => first_port + nodes <= 65_536, { error: 'The ports run past 65535' });

export const settingsSchema = z
  .strictObject({
    url: z.string().refine((text) => isWebUrl(text) && !new URL(text).search, {
      error: 'Give the http:// or https:// address of ESP (ECL Watch), without a login in it',
    }),
    user: z
      .string()
      .regex(/^[^:]+$/, { error: 'A user name can hold no colon' })
      .optional(),
    password: z.string().optional(),
    tls: tlsFiles
      .extend({ row_service_name: z.string().optional() })
      .refine(({ cert, key }) => !cert === !key, { error: 'Give both cert and key, or neither' })
      .optional(),
    remap: remap.optional(),
    layouts: z.record(z.string(), z.string()).optional(),
    timeout_seconds: seconds.optional(),
    staging_hours: z.coerce.number().positive().optional(),
  })
  .refine(({ user, password }) => user !== undefined || password === undefined, { error: 'A password needs a user' });

export type Settings = z.infer<typeof settingsSchema>;
