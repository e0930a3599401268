import { z } from 'zod';
import { JetwayError, quoted, type Status, unavailable } from '../../../../src/common/errors.js';

export const [NO_SUCH_FILE, FILE_EXISTS] = [20038, 20042];

const STATUSES: Readonly<Record<number, Status>> = {
  20008: 'PERMISSION_DENIED',
  20011: 'PERMISSION_DENIED',
  [NO_SUCH_FILE]: 'NOT_FOUND',
  [FILE_EXISTS]: 'ALREADY_EXISTS',
  20052: 'INVALID_ARGUMENT',
  20107: 'INVALID_ARGUMENT',
};

/** ESP took the call and refused it. After any other error, nobody knows whether it took effect. */
export class EspRefusal extends JetwayError {
  constructor(
    readonly code: number,
    what: string,
    reason: string,
  ) {
    const denied = /access denied|permission denied/i.test(reason) ? 'PERMISSION_DENIED' : undefined;
    // A complaint about ECL repeats the whole source before it gives the cause.
    const shown = reason.length > 600 ? `${reason.slice(0, 100)}…${reason.slice(-500)}` : reason;
    super(STATUSES[code] ?? denied ?? 'UNAVAILABLE', `HPCC refused to ${what}: ${JSON.stringify(shown)} (${code})`);
  }
}

const text = z.string().nullish();
const number = z.union([
  z.number(),
  z
    .string()
    .regex(/^-?\d+$/)
    .transform(Number),
]);
const flag = z.boolean().nullish();

/** ESP wraps an array in an object with one key, and leaves out both when it is empty. */
function wrapped<Item>(key: string, item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z
    .looseObject({ [key]: z.array(item).nullish() })
    .nullish()
    .transform((wrapper) => wrapper?.[key] ?? []);
}

const accessInfo = z.object({
  MetaInfoBlob: z.string().min(1),
  FileLocations: wrapped('DFUPartLocation', z.object({ LocationIndex: number, Host: z.string() })),
  FileParts: wrapped(
    'DFUFilePart',
    z.object({
      PartIndex: number,
      TopLevelKey: flag,
      RecordCount: number.nullish(),
      Copies: wrapped('DFUFileCopy', z.object({ CopyIndex: number, LocationIndex: number, Path: text })),
    }),
  ),
  NumParts: number.pipe(z.number().min(1)),
  RecordTypeInfoJson: text,
  fileAccessPort: number,
  fileAccessSSL: flag,
});

export type AccessInfo = z.infer<typeof accessInfo>;

export const REPLIES = {
  query: z.object({
    DFULogicalFiles: wrapped('DFULogicalFile', z.object({ Name: z.string() })),
    NumFiles: number.nullish(),
    IsSubsetOfFiles: flag,
  }),
  info: z.object({
    FileDetail: z.object({
      isSuperfile: flag,
      subfiles: wrapped('Item', z.string()),
      jsonInfo: z.unknown().optional(),
      Ecl: text,
      ContentType: text,
      Modified: text,
      Wuid: text,
      JobName: text,
      NumParts: number.nullish(),
      RecordCountInt64: number.nullish(),
      FileSizeInt64: number.nullish(),
      DFUFilePartsOnClusters: wrapped(
        'DFUFilePartsOnCluster',
        z.object({ DFUFileParts: wrapped('DFUPart', z.object({ Id: number, PartSizeInt64: number.nullish() })) }),
      ),
    }),
  }),
  access: z.object({ Type: text, AccessInfo: accessInfo }),
  create: z.object({ FileId: z.string().min(1), AccessInfo: accessInfo }),
  action: z.object({ ActionResults: wrapped('DFUActionInfo', z.object({ Failed: flag, ActionResult: text })) }),
  rename: z.object({ Results: wrapped('DFUFileRenameResult', z.object({ Success: flag, Message: text })) }),
  typeInfo: z.object({ jsonInfo: z.unknown() }),
  groups: z.object({ TpGroups: wrapped('TpGroup', z.object({ Name: z.string(), Kind: text })) }),
  nothing: z.unknown(),
};

const failures = z.object({ Exceptions: wrapped('Exception', z.object({ Code: number.nullish(), Message: text })) });

/** The content of a reply's one root key. `what` completes "HPCC refused to". */
export function parseReply<Reply>(body: string, schema: z.ZodType<Reply>, what: string): Reply {
  let whole: unknown;
  try {
    whole = JSON.parse(body);
  } catch {
    throw unavailable(`Asked to ${what}, ESP gave no JSON: the url must be that of ECL Watch`);
  }
  const root: unknown = Object.values(whole ?? {})[0] ?? {};
  for (const place of [whole, root]) {
    const failure = failures.safeParse(place).data?.Exceptions[0];
    if (failure) throw new EspRefusal(failure.Code ?? 0, what, failure.Message ?? '');
  }
  const { data, error } = schema.safeParse(root);
  if (!error) return data;
  throw unavailable(`Asked to ${what}, ESP gave no usable ${quoted(error.issues[0]!.path.join('.'))}`);
}
