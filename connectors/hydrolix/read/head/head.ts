import { z } from 'zod';
import type { Batch } from '../../../../src/columns/column.js';
import { UTF8 } from '../../../../src/columns/data-type.js';
import { rowsOf, type Value } from '../../../../src/columns/values.js';
import { damaged, messageOf } from '../../../../src/common/errors.js';
import { Turns } from '../../../../src/common/turns.js';
import type { Services } from '../../../../src/contract/connector-type.js';
import type { ByteSource } from '../../wire/byte-source.js';
import { ClusterError, exceptionIn, objectOf } from '../../wire/failure.js';
import { type Link, readText } from '../../wire/link.js';
import type { Settings } from '../../settings.js';
import { ARROW_SETTINGS, ArrowReply, UnfitArrow } from './arrow-reply.js';
import type { HeadClient } from '../../wire/head-client.js';
import { withoutStatistics } from './ending.js';
import { JSON_FORMAT, JSON_SETTINGS, jsonBatches, notJson, withTextCheck } from './json-reply.js';
import { type HeadSelect, renderHeadSelect, UINT8 } from '../../sql/select.js';

const DEFAULT_MAX_QUERIES = 8;
/** How long a head that could not send Arrow is not asked for it. It may be upgraded. */
const JSON_MILLISECONDS = 600_000;
const VERSION: HeadSelect = { outputs: [{ name: 'version', type: UTF8, sql: 'version()' }], from: 'system.one' };
const META = z.object({ meta: z.array(z.object({ name: z.string(), type: z.string() })) });

type Open = (sql: string, format: string) => Promise<ByteSource>;

/** Selects through the query head: as Arrow if it can send that, and else as JSON. */
export class Head {
  readonly #turns: Turns;
  readonly #format: NonNullable<Settings['format']>;
  #jsonUntil = 0;

  constructor(
    private readonly client: HeadClient,
    private readonly link: Link,
    settings: Settings,
    private readonly services: Pick<Services, 'workers' | 'log'>,
  ) {
    this.#turns = new Turns(settings.max_queries ?? DEFAULT_MAX_QUERIES);
    this.#format = settings.format ?? 'auto';
  }

  /** Waits for its turn. The turn ends when the head starts to answer, so that a slow reader holds up nobody. */
  scan(select: HeadSelect, signal: AbortSignal): AsyncGenerator<Batch> {
    const open: Open = (sql, format) => this.#turns.run(signal, () => this.client.open(sql, format, signal));
    return this.#batches(select, open, signal);
  }

  /** For planning, which does not wait behind scans. */
  ask(select: HeadSelect, signal: AbortSignal): AsyncGenerator<Batch> {
    return this.#batches(select, this.#openNow(signal), signal);
  }

  /** The one row of an aggregate. */
  row(select: HeadSelect, signal: AbortSignal): Promise<Value[]> {
    return onlyRow(this.scan(select, signal));
  }

  /** The names and types of what `from` holds. */
  async columnsOf(from: string, signal: AbortSignal): Promise<z.infer<typeof META>['meta']> {
    const text = await readText(await this.client.open(`SELECT * FROM ${from} LIMIT 0`, JSON_FORMAT, signal));
    const reply = objectOf(withoutStatistics(text));
    const { data } = META.safeParse(reply);
    if (data && reply?.exception === undefined) return data.meta;
    const said = exceptionIn(text);
    throw said ? this.link.error(said, 200) : notJson();
  }

  async identify(signal: AbortSignal): Promise<{ engine: string; format: string }> {
    const [engine] = await onlyRow(this.ask(VERSION, signal));
    return { engine: engine as string, format: this.#usesArrow ? 'Arrow' : 'JSON' };
  }

  get #usesArrow(): boolean {
    return this.#format !== 'json' && Date.now() >= this.#jsonUntil;
  }

  #openNow(signal: AbortSignal): Open {
    return (sql, format) => this.client.open(sql, format, signal);
  }

  async *#batches(select: HeadSelect, open: Open, signal: AbortSignal): AsyncGenerator<Batch> {
    if (this.#usesArrow) {
      const progress = { started: false };
      try {
        yield* this.#asArrow(select, open, progress);
        return;
      } catch (error) {
        if (progress.started || !(await this.#mayWorkAsJson(error, signal))) throw error;
      }
    }
    const outputs = withTextCheck(select.outputs);
    const source = await open(renderHeadSelect({ ...select, outputs }, JSON_SETTINGS).sql, JSON_FORMAT);
    try {
      yield* jsonBatches(source, this.link, this.services.workers, outputs, signal);
    } finally {
      source.close();
    }
  }

  async *#asArrow(select: HeadSelect, open: Open, progress = { started: false }): AsyncGenerator<Batch> {
    const outputs = select.outputs.length > 0 ? select.outputs : [{ name: '', type: UINT8, sql: '1' }];
    const { sql, prefix } = renderHeadSelect({ ...select, outputs }, ARROW_SETTINGS);
    const source = await open(sql, 'ArrowStream');
    try {
      for await (const batch of new ArrowReply(source, this.link, outputs, prefix).batches()) {
        progress.started = true;
        yield outputs === select.outputs ? batch : { length: batch.length, columns: [] };
      }
    } finally {
      source.close();
    }
  }

  /** How a head refuses Arrow is not known, so any refusal is followed by the simplest query in that format. */
  async #mayWorkAsJson(error: unknown, signal: AbortSignal): Promise<boolean> {
    if (this.#format === 'arrow' || !isRefusal(error)) return false;
    try {
      await onlyRow(this.#asArrow(VERSION, this.#openNow(signal)));
      return error instanceof UnfitArrow;
    } catch (second) {
      if (!isRefusal(second)) throw error;
      if (this.#usesArrow) this.services.log.warn({ reason: messageOf(second) }, 'Reading Hydrolix as JSON');
      this.#jsonUntil = Date.now() + JSON_MILLISECONDS;
      return true;
    }
  }
}

function isRefusal(error: unknown): boolean {
  return error instanceof UnfitArrow || (error instanceof ClusterError && error.status === 'INVALID_ARGUMENT');
}

async function onlyRow(batches: AsyncIterable<Batch>): Promise<Value[]> {
  const rows: Value[][] = [];
  for await (const batch of batches) rows.push(...rowsOf(batch));
  if (rows.length !== 1) throw damaged(`Hydrolix gave ${rows.length} rows for an aggregate`);
  return rows[0]!;
}
