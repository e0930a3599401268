import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { lstat, rename, rm } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { FlightSqlClient } from '../../flight/client.js';
import { codeOf, messageOf } from '../common/errors.js';
import { decodeText } from '../config/config-file.js';
import { ConfigError } from '../config/config.js';
import * as formats from './formats.js';
import { readEndpoints } from './read-endpoints.js';
import { stopSignal } from './stop-signal.js';

export interface QueryFlags {
  readonly sql?: string;
  readonly url: string;
  readonly format: 'table' | 'csv';
  readonly output?: string;
}

export async function query({ sql, url, format, output }: QueryFlags): Promise<void> {
  if (sql === undefined && process.stdin.isTTY) throw new ConfigError('Give the SQL as an argument, or on stdin');
  const text = sql ?? decodeText(await buffer(process.stdin), 'stdin');
  const signal = stopSignal();
  const client = new FlightSqlClient(url);
  async function* pieces(): AsyncGenerator<string> {
    const { fields, tickets } = await client.plan(text, { signal });
    yield* formats[format](fields, readEndpoints(client, tickets, signal));
  }
  try {
    await (output === undefined ? pipeline(pieces(), process.stdout, { end: false }) : writeWhole(output, pieces()));
  } catch (error) {
    // A reader such as `head` has seen enough.
    if (codeOf(error) !== 'EPIPE') throw error;
  } finally {
    client.close();
  }
}

/** A failed query leaves no file that looks complete, and the old file as it was. */
async function writeWhole(path: string, pieces: AsyncIterable<string>): Promise<void> {
  const existing = await lstat(path).catch(() => undefined);
  // Renaming would replace a link, a pipe or a device.
  const written = existing && !existing.isFile() ? path : `${path}.${randomUUID()}.partial`;
  try {
    await pipeline(pieces, createWriteStream(written, { mode: existing?.mode }));
    if (written !== path) await rename(written, path);
  } catch (error) {
    if (written !== path) await rm(written, { force: true });
    throw codeOf(error) ? new Error(`Cannot write ${path}: ${messageOf(error).split(',')[0]!}`) : error;
  }
}
