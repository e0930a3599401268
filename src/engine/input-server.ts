import type { Batch } from '../columns/column.js';
import { Lender } from '../duckdb/c-data.js';
import type { Pointer } from '../duckdb/library.js';
import type { FeedQuestion } from './tasks.js';

/** What one view of a query reads. */
export interface EngineInput {
  /** An estimate, by which DuckDB orders joins. */
  readonly rows: number;
  /**
   * The view's columns at these positions, in the view's types. DuckDB may read an input more than once, or never. It
   * has copied each batch before it asks for the next.
   */
  read(columns: readonly number[], signal: AbortSignal): AsyncIterable<Batch>;
}

/** Answers the feeding thread's questions, lending it each batch where it lies. */
export class InputServer {
  readonly #passes: { batches: AsyncIterator<Batch>; lender?: Lender }[] = [];
  /** The first failure of an input. DuckDB passes on only its text. */
  failure?: { error: unknown };

  constructor(
    private readonly inputs: readonly EngineInput[],
    private readonly signal: AbortSignal,
  ) {}

  async answer(question: FeedQuestion): Promise<number | Pointer | undefined> {
    try {
      if ('pass' in question) return await this.#next(question.pass);
      const batches = this.inputs[question.input]!.read(question.columns, this.signal)[Symbol.asyncIterator]();
      return this.#passes.push({ batches }) - 1;
    } catch (error) {
      this.failure ??= { error };
      throw error;
    }
  }

  /** Only once DuckDB has let go of the batches. */
  async close(): Promise<void> {
    await Promise.allSettled(this.#passes.splice(0).map(async ({ batches }) => batches.return?.()));
  }

  async #next(id: number): Promise<Pointer | undefined> {
    const pass = this.#passes[id]!;
    pass.lender = undefined;
    for (;;) {
      this.signal.throwIfAborted();
      const next = await pass.batches.next();
      if (next.done) return undefined;
      if (next.value.length > 0) return (pass.lender = new Lender()).batch(next.value);
    }
  }
}
