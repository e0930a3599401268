import { type DataType, sameType } from '../../../src/columns/data-type.js';
import { encodePlainData } from '../../../src/common/plain-data.js';
import type { Subject } from '../../contract/subject.js';
import { COLUMN_TYPES } from './column-types.js';
import type { TableLayout } from './layouts.js';
import { newSchema, openConnector, SCALE, stores, thick, upsert } from './phoenix.js';

const declared = (type: DataType) => Object.keys(COLUMN_TYPES).find((name) => sameType(COLUMN_TYPES[name]!, type))!;

/** Tables in the given layout, made and filled by the thick driver. */
export function subjectFor(layout: TableLayout): Subject {
  // Creating a table takes seconds, so read cases that seed the same rows share a schema.
  const schemas = new Map<string, string>();
  const isPlain = layout.name === 'plain';
  return {
    name: `Phoenix, ${layout.name},`,
    open: () => openConnector({}, newSchema()),
    types: [...new Set(Object.values(COLUMN_TYPES))],
    stores,
    writeOptions: { 'phoenix.primary_key': 'id' },
    predicateRuns: 25 * SCALE,
    readOnly: !isPlain,
    lacks: [
      ...(['replace', 'replace-partitions', 'atomic-writes'] as const),
      // The suite expects one split for each value of its partition column.
      ...(['pre-split', 'descending'].includes(layout.name) ? [] : (['pruning'] as const)),
    ],
    async seed({ catalog }, { schema, table }, fields, rows) {
      const content = encodePlainData([table, fields, rows]);
      if (schemas.has(content)) return void Object.assign(catalog, { defaultSchema: schemas.get(content) });
      const name = `${schema}."${table}"`;
      const clause = layout.clause('"part"', `"${fields.find(({ type }) => type.kind === 'utf8')!.name}"`);
      const notNull = (column: string) =>
        /^(id|part)$/.test(column) && clause.includes(`"${column}"`) ? ' NOT NULL' : '';
      const columns = fields.map((field) => `"${field.name}" ${declared(field.type)}${notNull(field.name)}`);
      await thick([
        `CREATE TABLE ${name} (${columns.join()} ${clause.replace(/WIDTH$/, String(fields.length * 500))}`,
        ...rows.map((row) => upsert(name, fields, row)),
        ...(clause.includes('GUIDE') ? [`UPDATE STATISTICS ${name}`] : []),
      ]);
      schemas.set(content, schema);
    },
  };
}
