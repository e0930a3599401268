import type { Batch } from '../../src/columns/column.js';
import { readIpcStream, writeIpcStream } from '../../src/ipc/stream.js';
import type { Namespace } from '../backend.js';
import type { Narrowing } from '../parameters.js';
import { NO_BYTES } from '../wire/protobuf.js';
import { secondsFromNow, type Signer } from './signer.js';

/** Connection pools keep statements prepared for days, and no driver prepares again by itself. */
const LIFETIME_SECONDS = 30 * 86_400;

export interface Statement {
  readonly sql: string;
  /** As it was when the statement was prepared, so that its tables stay the same. */
  readonly namespace: Namespace;
  readonly narrowing?: Narrowing;
  readonly parameters?: Batch;
}

export function sealHandle(signer: Signer, { parameters, ...claims }: Statement): Uint8Array {
  const fields = parameters?.columns.map(({ type }) => ({ name: '', type })) ?? [];
  return signer.seal('prepared statement', {
    claims,
    payload: parameters ? writeIpcStream(fields, [parameters]) : NO_BYTES,
    expires: secondsFromNow(LIFETIME_SECONDS),
  });
}

export function openHandle(signer: Signer, handle = NO_BYTES): Statement {
  const { claims, payload } = signer.open<Statement>('prepared statement', handle);
  return { ...claims, parameters: payload.length > 0 ? readIpcStream(payload).batches[0] : undefined };
}
