import { randomUUID } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { createFolder, replaceFile } from '../../../src/common/durable.js';
import { damaged, quoted, unsupported } from '../../../src/common/errors.js';
import { lock } from '../../../src/common/file-lock.js';
import { Budget } from '../../../src/common/concurrency.js';
import { attempt } from '../storage/deep-storage.js';
import { ignoreMissing } from '../storage/local.js';
import type { Interval } from '../time/interval.js';
import { parsePayload, payloadOf, type Segment } from './segment.js';
import { type Decision, type MetadataStore, parseDeclaration, type Snapshot } from './store.js';

const FORMAT = 1;
/** The file starts with its format and a random revision, which tell a reader whether it must read on. */
const HEAD_BYTES = 80;
const COMMA = Buffer.from(',');
/** Rows that are parsed or encoded before the main thread turns to other calls. */
const ROWS_PER_TURN = 1000;

const rowSchema = z.object({ id: z.string(), unusedSince: z.number().optional(), payload: z.unknown() });
const sourceSchema = z.object({ name: z.string(), declaration: z.unknown().optional(), segments: z.array(rowSchema) });
const documentSchema = z.object({ format: z.literal(FORMAT), dataSources: z.array(sourceSchema) });

type StoredRow = z.infer<typeof rowSchema>;
type StoredSource = z.infer<typeof sourceSchema>;
type Sources = readonly StoredSource[];

const isUsed = (row: StoredRow): boolean => row.unusedSince === undefined;
const parsedRows = new WeakMap<StoredRow, Segment>();

/** A commit keeps the rows that it does not change, so each is parsed once. */
function segmentOf(row: StoredRow): Segment {
  const segment = parsedRows.get(row) ?? parsePayload(row.id, row.payload);
  parsedRows.set(row, segment);
  return segment;
}

async function inTurns<Result>(rows: readonly StoredRow[], work: (some: StoredRow[]) => Result): Promise<Result[]> {
  const results: Result[] = [];
  for (let at = 0; at < rows.length; at += ROWS_PER_TURN) {
    if (at > 0) await setImmediate();
    results.push(work(rows.slice(at, at + ROWS_PER_TURN)));
  }
  return results;
}

const segmentsOf = async (rows: readonly StoredRow[]): Promise<Segment[]> =>
  (await inTurns(rows, (some) => some.map(segmentOf))).flat();

async function snapshotOf({ name, declaration, segments }: StoredSource): Promise<Snapshot> {
  return {
    used: await segmentsOf(segments.filter(isUsed)),
    declaration: declaration === undefined ? undefined : parseDeclaration(name, declaration),
  };
}

async function encodeSource({ name, declaration, segments }: StoredSource): Promise<Buffer[]> {
  const rows = await inTurns(segments, (some) => [Buffer.from(JSON.stringify(some)).subarray(1, -1)]);
  const start = `${JSON.stringify({ name, declaration }).slice(0, -1)},"segments":[`;
  return [Buffer.from(start), ...withCommas(rows), Buffer.from(']}')];
}

const withCommas = (items: Buffer[][]): Buffer[] => items.flatMap((parts, at) => (at > 0 ? [COMMA, ...parts] : parts));

/** Segment metadata in one JSON file, replaced as a whole under a lock. docs/druid-storage.md gives its format. */
export class EmbeddedStore implements MetadataStore {
  readonly #snapshots = new WeakMap<StoredSource, Promise<Snapshot>>();
  readonly #turns = new Budget(1);
  /** The latest revisions by their head, so that reads that overlap a commit or each other parse nothing twice. */
  readonly #known = new LRUCache<string, Promise<Sources>>({ max: 3 });
  readonly #encoded = new WeakMap<StoredSource, Buffer[]>();

  constructor(readonly identity: string) {}

  identify(): Promise<string> {
    return Promise.resolve(`embedded metadata in ${this.identity}`);
  }

  async listDataSources(): Promise<string[]> {
    const sources = await this.#load();
    return sources.filter((it) => it.declaration !== undefined || it.segments.some(isUsed)).map(({ name }) => name);
  }

  async read(dataSource: string): Promise<Snapshot> {
    return this.#snapshotOf((await this.#load()).find(({ name }) => name === dataSource));
  }

  change(dataSource: string, _span: Interval, decide: Decision): Promise<void> {
    return this.#update(async (sources) => {
      const source = sources.find(({ name }) => name === dataSource);
      const rows = source?.segments ?? [];
      const unused = await segmentsOf(rows.filter((row) => !isUsed(row)));
      const change = await decide({ ...(await this.#snapshotOf(source)), unused, pending: [], locked: [] });
      if (!change) return undefined;
      const [retired, now] = [new Set(change.retire), Date.now()];
      const segments = [
        ...rows.map((row) => (retired.has(row.id) ? { ...row, unusedSince: now } : row)),
        ...change.insert.map((segment) => ({ id: segment.id, payload: payloadOf(segment) })),
      ];
      return [
        ...sources.filter((it) => it !== source),
        { name: dataSource, declaration: change.declaration, segments },
      ];
    });
  }

  async purge(time: number, removeFile: (segment: Segment) => Promise<void>): Promise<void> {
    const isDue = (row: StoredRow): boolean => (row.unusedSince ?? Infinity) < time;
    const due = (await this.#load()).flatMap((source) => source.segments.filter(isDue));
    if (due.length === 0) return;
    for (const row of due) await removeFile(segmentOf(row));
    const gone = new Set(due.map((row) => row.id));
    const isGone = (row: StoredRow): boolean => isDue(row) && gone.has(row.id);
    await this.#update((sources) =>
      sources
        .map((it) => (it.segments.some(isGone) ? { ...it, segments: it.segments.filter((row) => !isGone(row)) } : it))
        .filter((source) => source.declaration !== undefined || source.segments.length > 0),
    );
  }

  close(): Promise<void> {
    return this.#turns.run(1, () => Promise.resolve());
  }

  #snapshotOf(source: StoredSource | undefined): Promise<Snapshot> {
    if (!source) return Promise.resolve({ used: [] });
    const snapshot = this.#snapshots.get(source) ?? snapshotOf(source);
    this.#snapshots.set(source, snapshot);
    return snapshot;
  }

  #update(edit: (sources: Sources) => Promise<Sources | undefined> | Sources): Promise<void> {
    const path = this.identity;
    return this.#turns.run(1, () =>
      attempt('change the metadata file', quoted(path), async () => {
        await createFolder(dirname(path));
        const unlock = await lock(`${path}.lock`);
        try {
          const dataSources = await edit(await this.#load());
          if (!dataSources) return;
          const bytes = await this.#encode(dataSources);
          this.#known.set(bytes.toString('latin1', 0, HEAD_BYTES), Promise.resolve(dataSources));
          await replaceFile(path, bytes);
        } finally {
          unlock();
        }
      }),
    );
  }

  /** Only a datasource that has changed is encoded again. */
  async #encode(sources: Sources): Promise<Buffer> {
    for (const source of sources) if (!this.#encoded.has(source)) this.#encoded.set(source, await encodeSource(source));
    const parts = withCommas(sources.map((source) => this.#encoded.get(source)!));
    const start = `{"format":${FORMAT},"revision":"${randomUUID()}","dataSources":[`;
    return Buffer.concat([Buffer.from(start), ...parts, Buffer.from(']}\n')]);
  }

  #load(): Promise<Sources> {
    return attempt('read the metadata file', quoted(this.identity), async () => {
      const file = await open(this.identity).catch(ignoreMissing);
      return file ? this.#readFrom(file).finally(() => file.close()) : [];
    });
  }

  async #readFrom(file: FileHandle): Promise<Sources> {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES, 0);
    const head = buffer.toString('latin1', 0, bytesRead);
    const sources =
      this.#known.get(head) ?? file.readFile('utf8').then((it) => parseDocument(it, quoted(this.identity)));
    this.#known.set(head, sources);
    return sources.catch((error: unknown) => {
      this.#known.delete(head);
      throw error;
    });
  }
}

function parseDocument(text: string, place: string): Sources {
  let document: { format?: unknown } | null;
  try {
    document = JSON.parse(text) as typeof document;
  } catch {
    throw damaged(`The metadata file ${place} is damaged: it is not JSON`);
  }
  if (typeof document?.format === 'number' && document.format > FORMAT) {
    throw unsupported(`The metadata file ${place} has format ${document.format}, which needs a later Jetway`);
  }
  const parsed = documentSchema.safeParse(document);
  if (!parsed.success)
    throw damaged(`The metadata file ${place} is damaged at ${quoted(parsed.error.issues[0]!.path.join('.'))}`);
  return parsed.data.dataSources;
}
