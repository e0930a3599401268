import type { Call } from '../catalog/call.js';
import { type Catalog, contextOf, fullName, type Location } from '../catalog/catalogs.js';
import type { Batch } from '../columns/column.js';
import { nullColumn } from '../columns/constant.js';
import { convertColumn, matchFields } from '../columns/convert.js';
import { invalid, quoted, unsupported } from '../common/errors.js';
import type { Log } from '../common/log.js';
import type { TableWriter, WriteRequest } from '../contract/writer.js';
import type { Rows } from './rows.js';

export interface Target extends Pick<Location, 'catalog' | 'name'>, Pick<WriteRequest, 'ifMissing' | 'ifExists'> {}

export function writerOf(catalog: Catalog): TableWriter {
  if (!catalog.connector.writer) throw unsupported(`The catalog ${quoted(catalog.name)} is read-only`);
  return catalog.connector.writer;
}

/** Stages and commits rows, matching columns by name. Returns their number. */
export async function writeRows(target: Target, rows: Rows, call: Call, log: Log): Promise<number> {
  const { catalog, name: table, ifMissing, ifExists } = target;
  const writer = writerOf(catalog);
  const names = rows.fields.map((field) => field.name);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated !== undefined) throw invalid(`The column ${quoted(repeated)} is given twice`);
  if (names.length === 0) throw invalid(`The rows for ${quoted(fullName(target))} have no columns`);

  const context = contextOf(catalog, call);
  const plan = await writer.plan({ table, fields: rows.fields, ifMissing, ifExists }, context);
  const positions = matchFields(rows.fields, plan.fields, `The table ${quoted(fullName(target))}`);
  let count = 0;
  async function* conformed(): AsyncGenerator<Batch> {
    for await (const { length, columns } of rows.batches) {
      call.signal.throwIfAborted();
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

  const receipts = [await writer.stage(plan, conformed(), context)];
  try {
    call.signal.throwIfAborted();
    await writer.commit(plan, receipts, context);
    return count;
  } catch (error) {
    await writer
      .abort(plan, receipts)
      .catch((err: unknown) => log.warn({ err, table: fullName(target) }, 'Staged rows were left behind'));
    throw error;
  }
}
