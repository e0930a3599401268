import { randomUUID } from 'node:crypto';
import { createWriteStream, fstatSync } from 'node:fs';
import { lstat, rename, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { FlightSqlClient } from '../../../flight/client.js';
import { codeOf, messageOf } from '../../common/errors.js';
import { FORMATS, type FormatName } from './formats.js';
import { Progress } from './progress.js';
import { readEndpoints } from './read-endpoints.js';
import { returnsRows } from './script.js';

export interface Output {
  readonly format: FormatName;
  readonly spreadsheetSafe: boolean;
  /** Without one, stdout. */
  readonly file?: string;
}

type Pieces = AsyncIterable<string | Uint8Array>;

/** Runs the statements in turn and writes their results, until one fails. */
export async function runStatements(
  client: FlightSqlClient,
  statements: readonly string[],
  { format, spreadsheetSafe, file }: Output,
  signal: AbortSignal,
): Promise<void> {
  const isTerminal = file === undefined && process.stdout.isTTY;
  // Behind a pipe there may be a pager, which has the terminal to itself.
  const showsProgress =
    process.stderr.isTTY && (file !== undefined || isTerminal || fstatSync(process.stdout.fd).isFile());
  let begun = 0;
  async function* results(): Pieces {
    for (const sql of statements) {
      begun++;
      const progress = showsProgress ? new Progress(process.stderr) : undefined;
      try {
        const { fields, tickets } = await client.plan(sql, { signal });
        // A change has run by now, and only a table has room for its count.
        if (format !== 'table' && begun < statements.length) continue;
        const batches = readEndpoints(client, tickets, signal, progress);
        for await (const piece of FORMATS[format](fields, batches, { isTerminal, spreadsheetSafe })) {
          if (isTerminal) progress?.clear();
          if (isTerminal && piece.at(-1) !== '\n') progress?.holdBack();
          yield piece;
        }
      } finally {
        progress?.stop();
      }
    }
  }
  if (file !== undefined) return writeWhole(file, results());
  await writeAll(results(), process.stdout).catch((error: unknown) => {
    if (codeOf(error) !== 'EPIPE') throw error;
    // A reader such as `head` has seen enough, which is no failure unless it leaves a change undone.
    if (statements.slice(begun).every(returnsRows)) return;
    throw new Error(`The output was closed, so the statements after number ${begun} did not run`);
  });
}

/** Unlike a pipeline, this leaves no listener on a stream that outlives it, and delivers what came before a failure. */
async function writeAll(pieces: Pieces, stream: NodeJS.WritableStream): Promise<void> {
  for await (const piece of pieces) {
    await new Promise<void>((resolve, reject) => stream.write(piece, (error) => (error ? reject(error) : resolve())));
  }
}

/** A failed query leaves no file that looks complete, and the old file as it was. */
async function writeWhole(path: string, pieces: Pieces): Promise<void> {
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
