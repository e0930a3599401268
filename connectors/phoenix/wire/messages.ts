import { join } from 'node:path';
import protobuf from 'protobufjs';
import { PROTO_FOLDER } from '../../../src/common/package.js';

export interface ResultColumn {
  readonly label: string;
  readonly precision: number;
  readonly scale: number;
  readonly type: { readonly name: string };
}

type Signature = { readonly columns: readonly ResultColumn[] } | null;

export interface ResultSet {
  readonly statement: number;
  readonly signature: Signature;
  readonly frame: Uint8Array;
  readonly changedRows: number;
}

/** Each pattern counts only with its flag. */
export interface Patterns {
  tenant?: string;
  schema?: string;
  table?: string;
  hasTenant?: boolean;
  hasSchema?: boolean;
  hasTable?: boolean;
}

interface BatchReply {
  readonly changedRows: readonly number[];
}

/** The request and the reply of each call, without the connection's id. */
export interface Calls {
  OpenConnection: [{ properties: Record<string, string> }, object];
  CloseConnection: [object, object];
  ConnectionSync: [{ modes: { dirty?: boolean; autoCommit?: boolean; hasAutoCommit?: boolean } }, object];
  DatabaseProperty: [object, { properties: { key: { name: string } | null; value: { text: string } | null }[] }];
  Commit: [object, object];
  CreateStatement: [object, { statement: number }];
  CloseStatement: [{ statement: number }, object];
  Prepare: [{ sql: string; mostRows: number }, { handle: { statement: number; signature: Signature } }];
  PrepareAndExecute: [
    { statement: number; sql: string; mostRows: number; frameRows: number },
    { results: ResultSet[] },
  ];
  Fetch: [{ statement: number; offset: number; frameRows: number }, { frame: Uint8Array }];
  ExecuteBatch: [{ statement: number; rows: readonly Uint8Array[] }, BatchReply];
  PrepareAndExecuteBatch: [{ statement: number; sql: readonly string[] }, BatchReply];
  Tables: [Patterns, ResultSet];
  Columns: [Patterns, ResultSet];
}

export interface ErrorReply {
  readonly traces: readonly string[];
  readonly message: string;
  readonly code: number;
}

const REPLY_NAMES: Partial<Record<keyof Calls, string>> = {
  PrepareAndExecute: 'Execute',
  PrepareAndExecuteBatch: 'ExecuteBatch',
  Tables: 'ResultSet',
  Columns: 'ResultSet',
};
const PACKAGE = 'org.apache.calcite.avatica.proto';

let root: protobuf.Root | undefined;

function typeNamed(name: string): protobuf.Type {
  root ??= protobuf.loadSync(join(PROTO_FOLDER, 'avatica.proto'));
  return root.lookupType(`avatica.${name}`);
}

export function encodeRequest(call: keyof Calls, request: object): Uint8Array {
  const wrapped = typeNamed(`${call}Request`).encode(request).finish();
  return typeNamed('WireMessage')
    .encode({ name: `${PACKAGE}.Requests$${call}Request`, wrapped })
    .finish();
}

/** Undefined for anything but the reply to this call or an error: proxies and servers set to JSON send other things. */
export function decodeReply(
  call: keyof Calls,
  body: Uint8Array,
): { reply: object } | { error: ErrorReply } | undefined {
  const decode = (name: string, bytes: Uint8Array): object =>
    typeNamed(name).toObject(typeNamed(name).decode(bytes), { longs: Number, defaults: true });
  const expected = `${REPLY_NAMES[call] ?? call}Response`;
  try {
    const { name, wrapped } = decode('WireMessage', body) as { name: string; wrapped: Buffer };
    if (name === `${PACKAGE}.Responses$ErrorResponse`) return { error: decode('ErrorResponse', wrapped) as ErrorReply };
    return name === `${PACKAGE}.Responses$${expected}` ? { reply: decode(expected, wrapped) } : undefined;
  } catch {
    return undefined;
  }
}
