import { constants, inflateSync } from 'node:zlib';
import { type Batch, bufferOf } from '../../../../src/columns/column.js';
import type { Field } from '../../../../src/columns/data-type.js';
import { brokenReply } from '../../wire/failure.js';
import { inflated, parseReply, responseAround, startOfData } from '../../wire/reply.js';
import { decodeLists } from './lists.js';

const HEAD_BYTES = 512;
const HEAD = /^\{[^[]*?"responseData"\s*:\s*\{\s*"numRows"\s*:\s*(\d+)\s*,/;

export interface Fetched {
  readonly message: Uint8Array;
  readonly compressed: boolean;
  readonly fields: readonly Field[];
  /** As `announcedRows` gives them, which spares a pass to find the end of the data. */
  readonly rows: number | undefined;
  /** How many rows the result still has. */
  readonly most: number;
}

/** The count of a reply to `fetch`, if it comes before the data, as it usually does. */
export function announcedRows(message: Buffer, compressed: boolean): number | undefined {
  let head = message.subarray(0, HEAD_BYTES);
  try {
    if (compressed) head = inflateSync(head, { finishFlush: constants.Z_SYNC_FLUSH });
  } catch {
    return undefined;
  }
  const digits = HEAD.exec(head.toString('latin1', 0, HEAD_BYTES))?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** The rows of a reply to `fetch`. Runs on a worker thread. */
export function decodeFetched({ message: received, compressed, fields, rows: announced, most }: Fetched): Batch {
  const message = compressed ? inflated(bufferOf(received)) : bufferOf(received);
  const start = startOfData(message);
  const rows = announced ?? parseReply(message).numRows ?? 0;
  if (rows === 0) return { length: 0, columns: [] };
  if (start < 0 || rows > most) throw brokenReply(`it claims ${rows} rows that it cannot have`);
  const { batch, end } = decodeLists(message, start, rows, fields);
  if (responseAround(message, start, end).numRows !== rows) throw brokenReply('it has two counts of rows');
  return batch;
}
