import { inflateSync } from 'node:zlib';
import { brokenReply, ExasolError } from './failure.js';

export const MOST_REPLY_BYTES = 256 * 2 ** 20;

export const QUOTE = 0x22;
const BACKSLASH = 0x5c;
export const OPEN_LIST = 0x5b;
export const CLOSE_LIST = 0x5d;

export interface WireType {
  readonly type: string;
  readonly precision?: number;
  readonly scale?: number;
  readonly size?: number;
  readonly fraction?: number;
  readonly srid?: number;
  readonly characterSet?: string;
  readonly withLocalTimeZone?: boolean;
}

export interface WireColumn {
  readonly name: string;
  readonly dataType: WireType;
}

export interface ResultSet {
  readonly resultSetHandle?: number;
  readonly numRows: number;
  readonly numRowsInMessage?: number;
  readonly columns: readonly WireColumn[];
}

/** The members of `responseData` that Jetway reads, of any command. */
export interface Response {
  readonly publicKeyPem?: string;
  readonly protocolVersion?: number;
  readonly productName?: string;
  readonly releaseVersion?: string;
  readonly databaseName?: string;
  readonly results?: readonly { readonly rowCount?: number; readonly resultSet?: ResultSet }[];
  readonly statementHandle?: number;
  readonly parameterData?: { readonly columns: readonly WireColumn[] };
  readonly numRows?: number;
}

export interface Reply extends Response {
  /** The values of rows, still as JSON: `JSON.parse` would round the integers. */
  readonly data?: Buffer;
}

interface Envelope {
  readonly status?: string;
  readonly responseData?: Response;
  readonly exception?: { readonly text?: string; readonly sqlCode?: string };
}

export function inflated(message: Buffer): Buffer {
  try {
    return inflateSync(message, { maxOutputLength: MOST_REPLY_BYTES, chunkSize: 2 ** 18 });
  } catch {
    throw brokenReply('it does not inflate');
  }
}

/** Throws the error that the message reports, if any. */
export function parseReply(message: Buffer): Reply {
  const start = startOfData(message);
  if (start < 0) return responseOf(message.toString());
  const end = endOfList(message, start);
  return { ...responseAround(message, start, end), data: message.subarray(start, end) };
}

/** The reply without the list that lies between two positions. */
export function responseAround(message: Buffer, start: number, end: number): Response {
  return responseOf(`${message.toString('utf8', 0, start)}null${message.toString('utf8', end)}`);
}

/** Where the list under the key `data` opens, or -1. */
export function startOfData(message: Buffer): number {
  for (let at = message.indexOf(QUOTE); at >= 0; at = message.indexOf(QUOTE, at)) {
    const start = at;
    at = endOfString(message, start);
    if (at - start !== 6 || message.toString('latin1', start, at) !== '"data"') continue;
    const colon = skipSpace(message, at);
    const list = skipSpace(message, colon + 1);
    if (message[colon] === 0x3a && message[list] === OPEN_LIST) return list;
  }
  return -1;
}

export function skipSpace(message: Buffer, at: number): number {
  while (message[at]! <= 0x20) at++;
  return at;
}

/** The position after the closing quote. */
export function endOfString(message: Buffer, start: number): number {
  for (let at = start + 1; at < message.length; at++) {
    if (message[at] === QUOTE) return at + 1;
    if (message[at] === BACKSLASH) at++;
  }
  throw brokenReply('a string has no end');
}

function endOfList(message: Buffer, start: number): number {
  for (let at = start, depth = 0; at < message.length; at++) {
    if (message[at] === QUOTE) at = endOfString(message, at) - 1;
    else if (message[at] === OPEN_LIST) depth++;
    else if (message[at] === CLOSE_LIST && --depth === 0) return at + 1;
  }
  throw brokenReply('a list has no end');
}

function responseOf(text: string): Response {
  let envelope: Envelope | null;
  try {
    envelope = JSON.parse(text) as Envelope | null;
  } catch {
    throw brokenReply('it is not JSON');
  }
  if (envelope?.status === 'ok') return envelope.responseData ?? {};
  if (!envelope?.exception) throw brokenReply('it has no status');
  throw new ExasolError(envelope.exception.sqlCode ?? '00000', envelope.exception.text ?? '');
}
