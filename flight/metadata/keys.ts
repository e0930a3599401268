import { type DataType, INT32, UTF8 } from '../../src/columns/data-type.js';
import type { SqlMessages } from '../wire/messages.js';
import { browseTables } from './browse.js';
import { type MetadataResult, nullable, required, type ResultField, resultOf } from './result.js';

const UINT8: DataType = { kind: 'int', bits: 8, signed: false };

const columnPath = (prefix: string): ResultField[] => [
  nullable(`${prefix}catalog_name`, UTF8),
  nullable(`${prefix}db_schema_name`, UTF8),
  required(`${prefix}table_name`, UTF8),
  required(`${prefix}column_name`, UTF8),
];

const PRIMARY_KEY_FIELDS = [...columnPath(''), nullable('key_name', UTF8), required('key_sequence', INT32)];

export function primaryKeys(command: SqlMessages['CommandGetPrimaryKeys']): MetadataResult {
  const exactly = (name: string): string => name.replace(/[%_\\]/g, '\\$&');
  const filter = {
    catalog: command.catalog,
    dbSchemaFilterPattern: command.dbSchema && exactly(command.dbSchema),
    tableNameFilterPattern: exactly(command.table ?? ''),
  };
  return resultOf(PRIMARY_KEY_FIELDS, async (context) => {
    const tables = (await browseTables(filter, context)).map(async ({ catalog, schema, table }) => {
      const key = await context.backend.primaryKey({ catalog, schema, table }, context.call);
      return key.map((column, index) => [catalog, schema, table, column, null, BigInt(index + 1)]);
    });
    return (await Promise.all(tables)).flat();
  });
}

/** No source has any, and browsing tools need an empty answer, not an error. */
export const foreignKeys = resultOf(
  [
    ...columnPath('pk_'),
    ...columnPath('fk_'),
    required('key_sequence', INT32),
    nullable('fk_key_name', UTF8),
    nullable('pk_key_name', UTF8),
    required('update_rule', UINT8),
    required('delete_rule', UINT8),
  ],
  () => [],
);
