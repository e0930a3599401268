import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { LRUCache } from 'lru-cache';
import type { Batch } from '../../../../src/columns/column.js';
import { unlessAborted } from '../../../../src/common/abort.js';
import { damaged, invalid, JetwayError, quoted, unavailable } from '../../../../src/common/errors.js';
import { Turns } from '../../../../src/common/turns.js';
import type { Services } from '../../../../src/contract/connector-type.js';
import type { Scan } from '../../../../src/contract/connector.js';
import { readOrSpool } from '../../../../src/contract/spool.js';
import { ByteSource } from '../../wire/byte-source.js';
import type { ConfigApi } from '../../wire/config-api.js';
import { without } from '../../wire/failure.js';
import { STORAGE, type Storage } from '../../wire/replies.js';
import { decodeInWorker, Pieces } from '../json/pieces.js';
import { columnFor, fieldOf, type Layout } from '../../schema/layout.js';
import type { Settings } from '../../settings.js';
import type { PartitionFile } from '../../splitter.js';
import { blockFilterOf } from './block-filter.js';
import { Child, type Exit } from './child.js';
import { filesFor, INI_FILE, secretsOf } from './ini.js';
import { Workspace } from './workspace.js';

/** Above what one query reads at once, since a child that must give way writes the rest of its rows to disk. */
const DEFAULT_MAX_READERS = Math.max(32, 4 * availableParallelism());
const STORAGES_MILLISECONDS = 60_000;
const ROUTINE_LINE = /^read hdx_partition=.*$/gm;
const LONGEST_MESSAGE = 2000;

/** One run of turbine_cmd, and what it needs on disk. */
interface Run {
  readonly workspace: Workspace;
  child?: Child;
}

/** Reads partitions straight from storage, through the operator's own `turbine_cmd hdx_reader`. */
export class Turbine {
  readonly #command: string;
  readonly #turns: Turns;
  readonly #runs = new Set<Run>();
  readonly #storages = new LRUCache<string, Storage[]>({ max: 100, ttl: STORAGES_MILLISECONDS });
  #closed = false;

  constructor(
    private readonly settings: Settings,
    private readonly api: ConfigApi,
    private readonly seconds: number,
    private readonly services: Services,
  ) {
    if (process.platform !== 'linux') throw invalid('turbine_cmd runs only on Linux');
    this.#command = resolve(services.baseDirectory, settings.turbine_cmd!);
    this.#turns = new Turns(settings.max_readers ?? DEFAULT_MAX_READERS);
  }

  /** The scan's columns, of at least the matching rows. */
  async *read(layout: Layout, scan: Scan, file: PartitionFile, signal: AbortSignal): AsyncGenerator<Batch> {
    const { primary, org } = layout.stored!;
    const columns = scan.columns.length > 0 ? scan.columns.map((field) => columnFor(layout, field)) : [primary];
    const fields = scan.columns.map(fieldOf);
    const schema = JSON.stringify(
      columns.map(({ name, datatype }) => ({ name, datatype })),
      (_, value: unknown) => value ?? undefined,
    );
    const expr = blockFilterOf(scan.filter, layout);
    const { storage, path } = await this.#locate(org, file.path, signal);
    const run = await this.#begin(signal);
    try {
      const { folder, mount } = run.workspace;
      const files = filesFor(storage, this.settings, folder, mount);
      for (const [name, text] of Object.entries(files)) await run.workspace.addSecret(name, text);
      const child = this.#start(run, signal, [
        ...['hdx_reader', '--config', join(folder, INI_FILE), '--output_format', 'json', '--output_path', '-'],
        ...['--hdx_partition', path, '--schema', schema, ...(expr ? ['--expr', expr] : [])],
      ]);
      const source = this.#outputOf(child, signal);
      const pieces = new Pieces(source, '\n');
      let rows = 0;
      const next = async (): Promise<Batch> => {
        const bytes = await pieces.next();
        if (pieces.ended) {
          const exit = await this.#exitOf(child, signal);
          if (exit.code !== 0 || source.failure) throw failureOf(exit, path, secretsOf(this.settings, files));
        }
        const { batch, rest } = await decodeInWorker(
          this.services.workers,
          { bytes, fields, shape: 'objects' },
          signal,
        );
        if (rest !== '') throw damaged(`hdx_reader printed something other than rows for ${quoted(path)}`);
        rows += batch.length;
        if (pieces.ended && (expr ? rows > file.rows : rows !== file.rows)) {
          throw damaged(`hdx_reader gave ${rows} rows of ${quoted(path)}, where the catalog lists ${file.rows}`);
        }
        return batch;
      };
      const read = { turns: this.#turns, done: () => pieces.ended, next, release: () => this.#end(run) };
      yield* readOrSpool(read, this.services, signal);
    } finally {
      await this.#end(run);
    }
  }

  /** Without arguments, the real program complains in known words. */
  async check(signal: AbortSignal): Promise<void> {
    const run = await this.#begin(signal);
    try {
      const child = this.#start(run, signal, []);
      child.stdout.resume();
      const { code, stderr } = await this.#exitOf(child, signal);
      if (stderr.includes('No command specified')) return;
      throw invalid(`turbine_cmd does not answer as Hydrolix's does: status ${String(code)}, ${quoted(stderr.trim())}`);
    } finally {
      await this.#end(run);
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#runs].map((run) => this.#end(run)));
  }

  async #locate(org: string, partition: string, signal: AbortSignal): Promise<{ storage: Storage; path: string }> {
    const storages = this.#storages.get(org) ?? (await this.api.list(`${org}storages/`, STORAGE, signal));
    if (!this.#storages.has(org)) this.#storages.set(org, storages);
    const named = storages.find(({ uuid }) => partition.startsWith(`${uuid}/`));
    if (named) return { storage: named, path: `db/hdx${partition.slice(named.uuid.length)}` };
    const storage = storages.find(({ settings }) => settings.is_default) ?? storages[0];
    if (!storage) throw invalid('Hydrolix lists no storage for hdx_reader: the account may lack the right to see it');
    return { storage, path: (this.settings.partition_prefix ?? '') + partition };
  }

  async #begin(signal: AbortSignal): Promise<Run> {
    await this.#turns.take(signal);
    try {
      const run = { workspace: await Workspace.create(this.services.scratchDirectory) };
      this.#runs.add(run);
      return run;
    } catch (error) {
      this.#turns.giveBack();
      throw error;
    }
  }

  #start(run: Run, signal: AbortSignal, args: readonly string[]): Child {
    signal.throwIfAborted();
    if (this.#closed) throw unavailable('The server is shutting down');
    return (run.child = new Child(this.#command, args, run.workspace.folder));
  }

  async #end(run: Run): Promise<void> {
    try {
      await run.child?.stop();
      await run.workspace.remove();
    } finally {
      if (this.#runs.delete(run)) this.#turns.giveBack();
    }
  }

  #outputOf(child: Child, signal: AbortSignal): ByteSource {
    return new ByteSource(child.stdout, { signal, seconds: this.seconds, timedOut: () => this.#silence() });
  }

  async #exitOf(child: Child, signal: AbortSignal): Promise<Exit> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>(
      (_, reject) => (timer = setTimeout(() => reject(this.#silence()), this.seconds * 1000)),
    );
    return unlessAborted(Promise.race([child.exit, late]), signal).finally(() => clearTimeout(timer));
  }

  #silence(): Error {
    return new JetwayError('DEADLINE_EXCEEDED', `hdx_reader gave no answer in ${this.seconds} s`);
  }
}

function failureOf({ code, signal, stderr }: Exit, path: string, secrets: readonly string[]): Error {
  const said = without(secrets, stderr).replace(ROUTINE_LINE, '').trim();
  return unavailable(
    `hdx_reader ended with ${signal ?? `status ${String(code)}`} on the partition ${quoted(path)}. ` +
      `If a merge has replaced it, run the query again${said && `. It said: ${said.slice(-LONGEST_MESSAGE)}`}`,
  );
}
