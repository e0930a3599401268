import { BINARY, UTF8 } from '../../src/columns/data-type.js';
import { resultFields, schemaBytes } from '../schemas.js';
import type { SqlMessages } from '../wire/messages.js';
import { browseSchemas, browseTables, sorted } from './browse.js';
import { type MetadataResult, nullable, required, resultOf } from './result.js';

const TABLE_TYPE = 'TABLE';

export const catalogs = resultOf([required('catalog_name', UTF8)], ({ backend, call }) =>
  sorted(backend.listCatalogs(call)).map((name) => [name]),
);

export const tableTypes = resultOf([required('table_type', UTF8)], () => [[TABLE_TYPE]]);

export function schemas(filter: SqlMessages['CommandGetDbSchemas']): MetadataResult {
  return resultOf([nullable('catalog_name', UTF8), required('db_schema_name', UTF8)], async (context) =>
    (await browseSchemas(filter, context)).map(({ catalog, schema }) => [catalog, schema]),
  );
}

export function tables(filter: SqlMessages['CommandGetTables']): MetadataResult {
  const fields = [
    nullable('catalog_name', UTF8),
    nullable('db_schema_name', UTF8),
    required('table_name', UTF8),
    required('table_type', UTF8),
    ...(filter.includeSchema ? [required('table_schema', BINARY)] : []),
  ];
  return resultOf(fields, async (context) => {
    if (filter.tableTypes?.length && !filter.tableTypes.includes(TABLE_TYPE)) return [];
    return (await browseTables(filter, context)).map((found) => [
      found.catalog,
      found.schema,
      found.table,
      TABLE_TYPE,
      ...(filter.includeSchema ? [schemaBytes(resultFields(found.fields, found))] : []),
    ]);
  });
}
