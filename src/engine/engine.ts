import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { MessageChannel } from 'node:worker_threads';
import type { Batch } from '../columns/column.js';
import { sliceBatch } from '../columns/slice.js';
import { controllerUnder, notWanted } from '../common/abort.js';
import { unavailable } from '../common/errors.js';
import { closeDatabase, openDatabase } from '../duckdb/database.js';
import { type Access, interrupt, newInterrupter } from '../duckdb/interrupter.js';
import type { Pointer } from '../duckdb/library.js';
import { openChannel } from '../workers/blocking-channel.js';
import { withYieldingThreads } from '../workers/priority.js';
import { type Task, tasksOf } from '../workers/task.js';
import { type RunOptions, Workers } from '../workers/workers.js';
import type { EngineQuery } from './engine-query.js';
import { Handover } from './handover.js';
import { type EngineInput, InputServer } from './input-server.js';
import type { FeedQuestion } from './tasks.js';

const task = tasksOf<typeof import('./tasks.js')>(import.meta.url, './tasks');

const NOT_FOR_PLANNING = [
  // These would optimise on the emptiness of the planning tables, or hide a scan's plain shape.
  'statistics_propagation,empty_result_pullup,late_materialization,compressed_materialization,in_clause,top_n',
  'row_group_pruner,sampling_pushdown,join_filter_pushdown,common_subplan',
  // Once this has swapped the sides of a join, DuckDB fails to serialise the plan.
  'build_side_probe_side',
].join(',');

export interface EngineSettings {
  readonly memoryBytes: number;
  readonly maxQueries: number;
  readonly spillDirectory: string;
  readonly spillBytes: number;
}

/** Embedded DuckDB. It never runs on the main thread, and a cancelled call interrupts it. */
export class Engine {
  readonly #databases: Record<'planning' | 'rowWise' | 'queries', Pointer>;
  readonly #planners = new Workers(availableParallelism() + 2);
  readonly #evaluators = new Workers(availableParallelism());
  readonly #queryThreads: Workers;
  readonly #closing = new AbortController();
  readonly #pending = new Set<Promise<unknown>>();
  #queries = 0;

  constructor(private readonly settings: EngineSettings) {
    const memory = { memory_limit: `${settings.memoryBytes}B` };
    // With one thread, a statement runs wholly on its caller, which can then serve the table function itself.
    const onCaller = { ...memory, threads: '1', temp_directory: '' };
    this.#databases = {
      planning: openDatabase({ ...onCaller, disabled_optimizers: NOT_FOR_PLANNING }),
      rowWise: openDatabase(onCaller),
      queries: withYieldingThreads(() =>
        openDatabase({ ...memory, temp_directory: join(settings.spillDirectory, 'engine') }, settings.spillBytes),
      ),
    };
    this.#queryThreads = new Workers(2 * settings.maxQueries);
  }

  /** Runs one of the planner's tasks. */
  plan<Input, Output>(job: Task<Access & Input, Output>, input: Input, signal: AbortSignal): Promise<Output> {
    return this.#run(this.#planners, this.#databases.planning, job, input, { signal });
  }

  /** Runs a row-wise query over one batch, which holds these columns of its only view. */
  async evaluate(query: EngineQuery, batch: Batch, columns: readonly number[], signal: AbortSignal): Promise<Batch[]> {
    if (batch.length === 0) return [];
    const input = { query, batch, columns };
    const output = await this.#run(this.#evaluators, this.#databases.rowWise, task('evaluate'), input, { signal });
    if (output) return output;
    const half = batch.length >>> 1;
    const first = await this.evaluate(query, sliceBatch(batch, 0, half), columns, signal);
    return [...first, ...(await this.evaluate(query, sliceBatch(batch, half, batch.length), columns, signal))];
  }

  /** Streams the inputs through a query. One thread waits in DuckDB, and another answers its calls for rows. */
  async *query(query: EngineQuery, inputs: readonly EngineInput[], callSignal: AbortSignal): AsyncGenerator<Batch> {
    // Waiting for a place could deadlock a client that holds several results open.
    if (this.#queries >= this.settings.maxQueries) {
      throw unavailable(`${this.#queries} queries are running, which is the limit engine.max_queries; try again`);
    }
    const finished = controllerUnder(callSignal, this.#closing.signal);
    const { signal } = finished;
    const results = new Handover<Batch>();
    signal.addEventListener('abort', () => results.close());
    this.#queries++;
    const running = this.#track(this.#execute(query, inputs, results, signal)).finally(() => {
      this.#queries--;
      results.close();
    });
    const settled = running.catch(() => undefined);
    try {
      for (let batch; (batch = await results.take());) yield batch;
      signal.throwIfAborted();
      await running;
    } finally {
      finished.abort(notWanted());
      await settled;
    }
  }

  async close(): Promise<void> {
    this.#closing.abort(unavailable('The server is shutting down'));
    await Promise.allSettled(this.#pending);
    Object.values(this.#databases).forEach(closeDatabase);
    await Promise.all([this.#planners, this.#evaluators, this.#queryThreads].map((pool) => pool.close()));
  }

  async #execute(
    query: EngineQuery,
    inputs: readonly EngineInput[],
    results: Handover<Batch>,
    signal: AbortSignal,
  ): Promise<void> {
    const database = this.#databases.queries;
    const server = new InputServer(inputs, signal);
    const feeding = openChannel((question: FeedQuestion) => server.answer(question));
    const output = openChannel((batch?: Batch) => (batch ? results.offer(batch) : !signal.aborted && !server.failure));
    const { port1: control, port2 } = new MessageChannel();
    const shapes = query.views.map((view, at) => ({ types: view.columns.map((c) => c.type), rows: inputs[at]!.rows }));
    const job = { database, inputs: shapes, asker: feeding.asker, control: port2 };
    const feeder = this.#queryThreads.run(task('feed'), job, { transfer: [feeding.asker.port, port2] });
    try {
      const [feedName] = (await Promise.race([once(control, 'message'), feeder])) as [string];
      const input = { query, feedName, asker: output.asker };
      await this.#run(this.#queryThreads, database, task('execute'), input, { signal, transfer: [output.asker.port] });
    } catch (error) {
      throw server.failure ? server.failure.error : error;
    } finally {
      control.close();
      await feeder.finally(() => {
        feeding.close();
        output.close();
        return server.close();
      });
    }
  }

  #run<Input, Output>(
    pool: Workers,
    database: Pointer,
    job: Task<Access & Input, Output>,
    input: Input,
    options: RunOptions & { signal: AbortSignal },
  ): Promise<Output> {
    const interrupter = newInterrupter();
    const signals = [options.signal, this.#closing.signal];
    const watch = setInterval(() => signals.some((signal) => signal.aborted) && interrupt(interrupter), 20);
    const running = async (): Promise<Output> => {
      this.#closing.signal.throwIfAborted();
      return pool.run(job, { ...input, database, interrupter }, options);
    };
    return this.#track(running()).finally(() => clearInterval(watch));
  }

  #track<Result>(work: Promise<Result>): Promise<Result> {
    this.#pending.add(work);
    return work.finally(() => this.#pending.delete(work));
  }
}
