import { randomUUID } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import { dirname } from 'node:path';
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

const rowSchema = z.object({ id: z.string(), unusedSince: z.number().optional(), payload: z.unknown() });
const sourceSchema = z.object({ name: z.string(), declaration: z.unknown().optional(), segments: z.array(rowSchema) });
const documentSchema = z.object({ format: z.literal(FORMAT), dataSources: z.array(sourceSchema) });

type StoredRow = z.infer<typeof rowSchema>;
type StoredSource = z.infer<typeof sourceSchema>;
type Sources = readonly StoredSource[];

const isUsed = (row: StoredRow): boolean => row.unusedSince === undefined;
const segmentOf = (row: StoredRow): Segment => parsePayload(row.id, row.payload);

/** Segment metadata in one JSON file, replaced as a whole under a lock. docs/druid-storage.md gives its format. */
export class EmbeddedStore implements MetadataStore {
  readonly #snapshots = new WeakMap<StoredSource, Snapshot>();
  readonly #turns = new Budget(1);
  /** The latest revisions by their head, so that no read that overlaps a commit parses the file. */
  readonly #known = new LRUCache<string, Sources>({ max: 3 });
  readonly #encoded = new WeakMap<StoredSource, Buffer>();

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
      const unused = rows.filter((row) => !isUsed(row)).map(segmentOf);
      const change = await decide({ ...this.#snapshotOf(source), unused, pending: [], locked: [] });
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
    await this.#update((sources) =>
      sources
        .map((source) => ({ ...source, segments: source.segments.filter((row) => !(isDue(row) && gone.has(row.id))) }))
        .filter((source) => source.declaration !== undefined || source.segments.length > 0),
    );
  }

  close(): Promise<void> {
    return this.#turns.run(1, () => Promise.resolve());
  }

  #snapshotOf(source: StoredSource | undefined): Snapshot {
    if (!source) return { used: [] };
    const snapshot = this.#snapshots.get(source) ?? {
      used: source.segments.filter(isUsed).map(segmentOf),
      declaration: source.declaration === undefined ? undefined : parseDeclaration(source.name, source.declaration),
    };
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
          const bytes = this.#encode(dataSources);
          this.#known.set(bytes.toString('latin1', 0, HEAD_BYTES), dataSources);
          await replaceFile(path, bytes);
        } finally {
          unlock();
        }
      }),
    );
  }

  /** Only a datasource that has changed is encoded again, since this holds up the main thread. */
  #encode(sources: Sources): Buffer {
    const parts = sources.flatMap((source, at) => {
      const bytes = this.#encoded.get(source) ?? Buffer.from(JSON.stringify(source));
      this.#encoded.set(source, bytes);
      return at === 0 ? [bytes] : [COMMA, bytes];
    });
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
    const sources = this.#known.get(head) ?? parseDocument(await file.readFile('utf8'), quoted(this.identity));
    this.#known.set(head, sources);
    return sources;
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
