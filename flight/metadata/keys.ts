import { type DataType, INT32, UTF8 } from '../../src/columns/data-type.js';
import { nullable, required, type ResultField, resultOf } from './result.js';

const UINT8: DataType = { kind: 'int', bits: 8, signed: false };

const columnPath = (prefix: string): ResultField[] => [
  nullable(`${prefix}catalog_name`, UTF8),
  nullable(`${prefix}db_schema_name`, UTF8),
  required(`${prefix}table_name`, UTF8),
  required(`${prefix}column_name`, UTF8),
];

/** Tables have no keys here, and browsing tools need an empty answer, not an error. */
export const primaryKeys = resultOf(
  [...columnPath(''), nullable('key_name', UTF8), required('key_sequence', INT32)],
  () => [],
);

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
