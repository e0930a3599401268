import { isUtf8 } from 'node:buffer';
import { join } from 'node:path';
import protobuf from 'protobufjs';
import { bufferOf } from '../../src/columns/column.js';
import { invalid, JetwayError, quoted, unsupported } from '../../src/common/errors.js';
import { PROTO_FOLDER } from '../../src/common/package.js';
import type { Command, Messages, SqlMessages } from './messages.js';

const root = protobuf.loadSync(['flight', 'flight-sql', 'health'].map((name) => join(PROTO_FOLDER, `${name}.proto`)));
const sqlPackage = root.lookup('arrow.flight.protocol.sql') as protobuf.Namespace;
const anyType = root.lookupType('google.protobuf.Any');

export const SERVICE_PATH = '/arrow.flight.protocol.FlightService/';
const SQL_TYPE_URL = 'type.googleapis.com/arrow.flight.protocol.sql.';
export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** The library's reader accepts a string that is cut short or is not UTF-8, and so would change a user's SQL. */
class StrictReader extends protobuf.Reader {
  override string(): string {
    return textOf(this.bytes());
  }
}

export function textOf(bytes: Uint8Array): string {
  if (!isUtf8(bytes)) throw invalid('The request holds text that is not UTF-8');
  return bufferOf(bytes).toString();
}

const types = new Map<keyof Messages, protobuf.Type>();

/** The library searches every namespace each time. */
function typeNamed(name: keyof Messages): protobuf.Type {
  if (!types.has(name)) types.set(name, sqlPackage.lookupType(name));
  return types.get(name)!;
}

function decodeAs(type: protobuf.Type, bytes: Uint8Array): object {
  try {
    return type.toObject(type.decode(new StrictReader(bytes)), { longs: Number });
  } catch (error) {
    throw error instanceof JetwayError ? error : invalid(`The message is not a valid ${type.name}`);
  }
}

export function decode<Name extends keyof Messages>(name: Name, bytes = NO_BYTES): Messages[Name] {
  return decodeAs(typeNamed(name), bytes) as Messages[Name];
}

export function encode<Name extends keyof Messages>(name: Name, message: Messages[Name]): Uint8Array {
  return typeNamed(name).encode(message).finish();
}

/** Wraps a message in `Any`. */
export function pack<Name extends keyof SqlMessages>(name: Name, message: Messages[Name]): Uint8Array {
  return anyType.encode({ type_url: SQL_TYPE_URL + name, value: encode(name, message) }).finish();
}

/** Whether the bytes start like an `Any`, which no SQL does. */
export function isPacked(bytes: Uint8Array): boolean {
  return /^\n.{1,2}type\.googleapis\.com\//s.test(bufferOf(bytes).toString('latin1', 0, 32));
}

export function unpack(bytes: Uint8Array): Command {
  const { type_url: url = '', value = NO_BYTES } = decodeAs(anyType, bytes) as { type_url?: string; value?: Buffer };
  const name = url.startsWith(SQL_TYPE_URL) ? url.slice(SQL_TYPE_URL.length) : url;
  const type = url.startsWith(SQL_TYPE_URL) ? sqlPackage.nestedArray.find((known) => known.name === name) : undefined;
  if (!(type instanceof protobuf.Type)) throw unsupported(`The command ${quoted(name)} is not supported`);
  return { name, body: decodeAs(type, value) } as Command;
}

export function unpackAs<Name extends keyof SqlMessages>(name: Name, bytes = NO_BYTES): SqlMessages[Name] {
  const command = isPacked(bytes) ? unpack(bytes) : undefined;
  if (command?.name !== name) throw invalid(`The message must be ${name} wrapped in Any`);
  return command.body as SqlMessages[Name];
}
