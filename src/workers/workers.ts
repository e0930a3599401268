import type { Transferable } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { type Outcome, unwrap } from './outcome.js';
import { withYieldingThreads } from './priority.js';
import { IDLE_THREAD_MS, type Task, tasksOf } from './task.js';
import type { Job } from './worker-main.js';

const entry = tasksOf<typeof import('./worker-main.js')>(import.meta.url, './worker-main')('runJob');

export interface RunOptions {
  /** Drops a task that still waits. A running one may hold native resources, and is left to finish: keep tasks short. */
  readonly signal?: AbortSignal;
  /** Moved to the worker instead of copied, and unusable here afterwards. */
  readonly transfer?: readonly Transferable[];
}

/**
 * A pool of threads that start on demand. Typed arrays in a task's output are moved, not copied, so a task must not
 * return memory that it keeps. A JetwayError keeps its status.
 */
export class Workers {
  readonly #pool: Piscina<Job, Outcome<unknown>>;
  readonly #waiting: (() => void)[] = [];
  #running = 0;

  constructor(readonly threads: number) {
    this.#pool = new Piscina({
      filename: entry.module,
      name: entry.name,
      minThreads: 0,
      maxThreads: threads,
      idleTimeout: IDLE_THREAD_MS,
      // A thread that sleeps between tasks runs no finalisers and no callbacks.
      atomics: 'disabled',
      recordTiming: false,
    });
    // A thread that fails between tasks is replaced, and need not take the server with it.
    this.#pool.on('error', (error: Error) => process.emitWarning(error));
  }

  async run<Input, Output>(task: Task<Input, Output>, input: Input, options: RunOptions = {}): Promise<Output> {
    const { signal, transfer = [] } = options;
    // The queue is ours because Piscina can only cancel a waiting task by the means that also kills a running one.
    if (this.#running < this.threads) this.#running++;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      signal?.throwIfAborted();
      const job = { module: task.module, name: task.name, input };
      const start = (): Promise<Outcome<unknown>> => this.#pool.run(job, { transferList: [...transfer] });
      const needsThread = this.#running > this.#pool.threads.length;
      return unwrap(await (needsThread ? withYieldingThreads(start) : start())) as Output;
    } catch (error) {
      signal?.throwIfAborted();
      throw error;
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#running--;
    }
  }

  close(): Promise<void> {
    return this.#pool.destroy();
  }
}
