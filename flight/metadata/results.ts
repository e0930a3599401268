import type { Request } from '../rpc/request.js';
import { foreignKeys, primaryKeys } from './keys.js';
import { catalogs, schemas, tables, tableTypes } from './listings.js';
import type { MetadataResult } from './result.js';
import { sqlInfo } from './sql-info.js';
import { typeInfo } from './type-info.js';

/** Undefined for a request that is not a metadata command. */
export function metadataResultOf(request: Request): MetadataResult | undefined {
  switch (request.name) {
    case 'CommandGetCatalogs':
      return catalogs;
    case 'CommandGetDbSchemas':
      return schemas(request.body);
    case 'CommandGetTables':
      return tables(request.body);
    case 'CommandGetTableTypes':
      return tableTypes;
    case 'CommandGetPrimaryKeys':
      return primaryKeys(request.body);
    case 'CommandGetImportedKeys':
    case 'CommandGetExportedKeys':
    case 'CommandGetCrossReference':
      return foreignKeys;
    case 'CommandGetXdbcTypeInfo':
      return typeInfo(request.body.dataType);
    case 'CommandGetSqlInfo':
      return sqlInfo(request.body.info ?? []);
    default:
      return undefined;
  }
}
