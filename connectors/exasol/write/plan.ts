import { randomBytes } from 'node:crypto';
import { alreadyExists, invalid, notFound, quoted, unsupported } from '../../../src/common/errors.js';
import type { TableName } from '../../../src/contract/connector.js';
import type { WritePlan, WriteRequest } from '../../../src/contract/writer.js';
import { quoteName } from '../../../src/remote-sql/dialect.js';
import type { ExasolOptions } from '../options.js';
import type { Layout } from '../schema/layout.js';
import { missingTable } from '../schema/layouts.js';
import { labelOf, writeOfTable } from '../schema/names.js';
import { schemaNames } from '../schema/system-tables.js';
import { arrowType, type ExasolColumn } from '../schema/types.js';
import type { Session } from '../wire/session.js';
import { checkName, existingColumns, hasSameColumns, isAlike, newColumns } from './design.js';

type Modes = Pick<WriteRequest, 'table' | 'ifExists' | 'ifMissing'>;

/** All that any server needs to stage, commit or abort one write. */
export interface ExasolPlan extends Modes, Pick<ExasolOptions, 'dropTable' | 'nanAsNull'> {
  readonly id: string;
  readonly shared: boolean;
  /** One for each field of the plan. */
  readonly columns: readonly ExasolColumn[];
}

export const randomId = (bytes: number): string => randomBytes(bytes).toString('hex').toUpperCase();

export async function planWrite(
  session: Session,
  request: WriteRequest,
  existing: Layout | undefined,
  { dropTable, nanAsNull, int64Precision }: ExasolOptions,
): Promise<WritePlan<ExasolPlan>> {
  const { table, fields, ifExists, ifMissing, shared = false } = request;
  if (ifExists === 'replace-partitions') {
    throw unsupported('Exasol cannot replace single partitions. Replace the table, or delete with native_execute');
  }
  checkModes(request, existing);
  if (!existing) await checkNewTable(session, table);
  const keepsTable = existing && (ifExists === 'append' || (!dropTable && hasSameColumns(existing, fields)));
  const columns = keepsTable
    ? existingColumns(existing, fields)
    : newColumns(fields, { int64Precision, fineTimestamps: session.facts.fineTimestamps });
  // The encoder checks each value, which is quicker than a conversion and can name the row.
  const planned = columns.map(({ name, type }, at) => {
    const [given, stored] = [fields[at]!.type, arrowType(type)];
    return { name, type: isAlike(given, stored) ? given : stored };
  });
  const detail = { id: randomId(16), shared, table, ifExists, ifMissing, columns, dropTable, nanAsNull };
  return { fields: planned, detail };
}

export function checkModes({ table, ifExists, ifMissing }: Modes, existing: Layout | undefined): void {
  if (!existing && ifMissing === 'fail') throw missingTable(table);
  if (!existing) return;
  if (ifExists === 'fail')
    throw alreadyExists(`Exasol already has a table ${quoted(`${table.schema}.${table.table}`)}`);
  checkIsStored(existing);
}

export function checkIsStored({ name, object }: Layout): void {
  if (object?.kind === 'table') return;
  throw invalid(
    `Jetway cannot change ${labelOf(name)}, which is a ${object?.kind === 'view' ? 'view' : 'virtual table'}`,
  );
}

async function checkNewTable(session: Session, { schema, table }: TableName): Promise<void> {
  checkName(table, 'table');
  if (writeOfTable(table)) throw invalid(`The name ${quoted(table)} is reserved for Jetway's staging tables`);
  await checkSchema(session, schema, "Name one, or set the catalog's key schema");
  // The rules for names differ between releases, and the table itself is only created after the last row.
  await session.columnsOf(`SELECT 1 AS ${quoteName(table)}`);
}

export async function checkSchema(session: Session, schema: string, advice: string): Promise<void> {
  if (!(await schemaNames(session)).includes(schema))
    throw notFound(`Exasol has no schema ${quoted(schema)}. ${advice}`);
}
