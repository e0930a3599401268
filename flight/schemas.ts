import { type DataType, type Field, mapLeafTypes, UTF8 } from '../src/columns/data-type.js';
import { encapsulate } from '../src/ipc/message.js';
import { type SchemaField, schemaMessage } from '../src/ipc/write-schema.js';
import type { TablePath } from './backend.js';
import { sqlTypeName } from './metadata/type-info.js';

const PREFIX = 'ARROW:FLIGHT:SQL:';

/** A schema as Flight's `bytes` fields hold it. */
export function schemaBytes(fields: readonly SchemaField[]): Uint8Array {
  return encapsulate([schemaMessage(fields)]);
}

/** Adds the column metadata from which alone JDBC takes type names, precision and scale. */
export function resultFields(fields: readonly Field[], table?: Required<TablePath>): SchemaField[] {
  return fields.map(({ name, type }) => {
    const facts = {
      TYPE_NAME: sqlTypeName(type),
      ...(type.kind === 'decimal' && { PRECISION: String(type.precision), SCALE: String(type.scale) }),
      ...(table && { CATALOG_NAME: table.catalog, DB_SCHEMA_NAME: table.schema, TABLE_NAME: table.table }),
    };
    const metadata = Object.fromEntries(Object.entries(facts).map(([key, value]) => [PREFIX + key, value]));
    return { name, type, metadata };
  });
}

/** JDBC builds its vectors from this schema. ADBC ignores it and sends its own types. */
export function parameterFields(parameters: readonly Field[], forJava: boolean): Field[] {
  const declared = (type: DataType): DataType => {
    // JDBC writes milliseconds whatever the unit.
    if (type.kind === 'timestamp' || type.kind === 'time') return { ...type, unit: 'ms' };
    // It cannot bind these at all, and text converts to any type.
    return forJava && ['null', 'interval', 'duration'].includes(type.kind) ? UTF8 : type;
  };
  return parameters.map(({ name, type }) => ({ name, type: mapLeafTypes(type, declared) }));
}
