import type { Call } from '../catalog/call.js';
import type { Batch } from '../columns/column.js';
import { type Value, valueAt } from '../columns/values.js';
import { invalid } from '../common/errors.js';
import type { Executor } from '../planner/executor.js';
import { explain } from '../planner/explain.js';
import type { DescribedQuery, PlannedQuery, Planner } from '../planner/planner.js';
import type { Job } from '../planner/work.js';
import type { TypedValue } from '../sql/literal.js';
import { firstOpenPivot, withListedValues } from '../sql/pivot.js';
import type { Tokens } from '../sql/statement.js';
import { tokenize } from '../sql/tokens.js';

/** The queries within statements. */
export class Queries {
  constructor(
    private readonly planner: Planner,
    private readonly executor: Executor,
  ) {}

  async describe(query: Tokens, parameterCount: number, call: Call): Promise<DescribedQuery> {
    return this.planner.describe(await this.#withPivotValues(query, call), parameterCount, call);
  }

  async plan(query: Tokens, parameters: readonly TypedValue[], call: Call): Promise<PlannedQuery> {
    return this.planner.plan(await this.#withPivotValues(query, call), parameters, call);
  }

  async explain(query: Tokens, parameters: readonly TypedValue[], call: Call): Promise<Value[][]> {
    return explain(await this.plan(query, parameters, call), this.executor, call);
  }

  run(job: Job, call: Call): AsyncIterable<Batch> {
    return this.executor.run(job, call);
  }

  /** For a query that should give one row. */
  async firstBatch(query: Tokens, parameters: readonly TypedValue[], call: Call): Promise<Batch> {
    for await (const batch of this.run(await this.plan(query, parameters, call), call)) return batch;
    return { length: 0, columns: [] };
  }

  /** A PIVOT's columns may depend on the data, which is then read before the query can even be described. */
  async #withPivotValues(query: Tokens, call: Call): Promise<Tokens> {
    const pivot = firstOpenPivot(query);
    if (!pivot) return query;
    const valuesQuery = tokenize(pivot.valuesSql);
    if (valuesQuery.some((token) => token.kind === 'parameter')) {
      throw invalid('A PIVOT whose source has parameters must list its values with IN');
    }
    const values = valueAt((await this.firstBatch(valuesQuery, [], call)).columns[0]!, 0) as readonly string[] | null;
    if (!values) throw invalid('The PIVOT has no values to make columns of; list them with IN');
    return this.#withPivotValues(withListedValues(query, pivot, values), call);
  }
}
