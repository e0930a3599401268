import type { Call } from '../catalog/call.js';
import { type Catalog, contextOf, fullName, type Location } from '../catalog/catalogs.js';
import type { Batch } from '../columns/column.js';
import { nullColumn } from '../columns/constant.js';
import { convertColumn, matchFields } from '../columns/convert.js';
import type { Field } from '../columns/data-type.js';
import { invalid, quoted, unsupported } from '../common/errors.js';
import type { Log } from '../common/log.js';
import { firstRepeat } from '../common/names.js';
import { Turns } from '../common/turns.js';
import type { Context } from '../contract/context.js';
import type { TableWriter, WritePlan, WriteRequest } from '../contract/writer.js';
import type { Rows } from './rows.js';

type Place = Pick<Location, 'catalog' | 'name'>;

export interface Target extends Place, Pick<WriteRequest, 'ifMissing' | 'ifExists'> {}

/** A plan, and for each of its columns the position of the incoming one that fills it, if any does. */
interface MatchedPlan {
  readonly catalog: Catalog;
  readonly plan: WritePlan;
  readonly positions: readonly number[];
}

/** Refuses an incoming column that the plan lacks. */
export function matchPlan(place: Place, plan: WritePlan, incoming: readonly Field[]): MatchedPlan {
  const positions = matchFields(incoming, plan.fields, `The table ${quoted(fullName(place))}`);
  return { catalog: place.catalog, plan, positions };
}

export function writerOf(catalog: Catalog): TableWriter {
  if (!catalog.connector.writer) throw unsupported(`The catalog ${quoted(catalog.name)} is read-only`);
  return catalog.connector.writer;
}

/** Takes rows to a connector's writer, matching columns by name. */
export class Writes {
  /** By catalog, so that a slow source holds up no other. */
  readonly #turns = new Map<Catalog, Turns>();

  constructor(
    private readonly stagingAtOnce: number,
    private readonly log: Log,
  ) {}

  /** Stages and commits. Returns the number of rows. */
  async write(target: Target, rows: Rows, call: Call): Promise<number> {
    const [writer, context] = [writerOf(target.catalog), contextOf(target.catalog, call)];
    const matched = await this.plan(target, rows.fields, context, false);
    const [{ plan }, { receipt, count }] = [matched, await this.stage(matched, rows.batches, context)];
    try {
      call.signal.throwIfAborted();
      await writer.commit(plan, [receipt], context);
      return count;
    } catch (error) {
      await writer
        .abort(plan, [receipt])
        .catch((err: unknown) => this.log.warn({ err, table: fullName(target) }, 'Staged rows were left behind'));
      throw error;
    }
  }

  async plan(target: Target, fields: readonly Field[], context: Context, shared: boolean): Promise<MatchedPlan> {
    const { catalog, name: table, ifMissing, ifExists } = target;
    const writer = writerOf(catalog);
    const repeated = firstRepeat(fields.map((field) => field.name));
    if (repeated !== undefined) throw invalid(`The column ${quoted(repeated)} is given twice`);
    if (fields.length === 0) throw invalid(`The rows for ${quoted(fullName(target))} have no columns`);
    const plan = await writer.plan({ table, fields, ifMissing, ifExists, ...(shared && { shared }) }, context);
    return matchPlan(target, plan, fields);
  }

  async stage(
    { catalog, plan, positions }: MatchedPlan,
    batches: Rows['batches'],
    context: Context,
  ): Promise<{ receipt: unknown; count: number }> {
    let count = 0;
    async function* conformed(): AsyncGenerator<Batch> {
      for await (const { length, columns } of batches) {
        context.signal.throwIfAborted();
        if (length === 0) continue;
        count += length;
        const given = positions.map((position) => columns[position]);
        yield {
          length,
          columns: plan.fields.map(({ name, type }, at) =>
            given[at] ? convertColumn(given[at], type, name) : nullColumn(type, length),
          ),
        };
      }
    }
    const turns = this.#turns.get(catalog) ?? new Turns(this.stagingAtOnce);
    this.#turns.set(catalog, turns);
    const receipt = await turns.run(context.signal, () => writerOf(catalog).stage(plan, conformed(), context));
    return { receipt, count };
  }
}
