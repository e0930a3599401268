import type { Field } from '../../../src/columns/data-type.js';

export const WRITER_NAME = 'Jetway';
export const DECLARATION_KEY = 'jetway.table';
const VERSION = 1;

/** What Parquet cannot say about a table, kept in each file that Jetway writes. See docs/parquet.md. */
export interface Declaration {
  /** All of the table's columns in order, those that only the folders hold included. */
  readonly fields: readonly Field[];
  readonly partitionBy: readonly string[];
}

export function encodeDeclaration({ fields, partitionBy }: Declaration): string {
  return JSON.stringify({ version: VERSION, fields, partitionBy });
}

export function decodeDeclaration(text: string): Declaration {
  const { version, fields, partitionBy } = JSON.parse(text) as Partial<Declaration> & { version?: unknown };
  if (version !== VERSION) throw new Error(`its ${DECLARATION_KEY} entry needs a later release of Jetway`);
  if (!Array.isArray(fields) || !Array.isArray(partitionBy)) throw new Error(`its ${DECLARATION_KEY} entry is damaged`);
  return { fields, partitionBy };
}
