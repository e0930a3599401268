import { randomUUID } from 'node:crypto';
import type { Field } from '../../../../src/columns/data-type.js';
import { invalid, quoted } from '../../../../src/common/errors.js';
import type { Options } from '../../../../src/contract/context.js';
import type { WriteRequest } from '../../../../src/contract/writer.js';
import type { Publication } from '../../metadata/publish.js';
import type { Layout } from '../../metadata/segment.js';
import { mergeColumns, type StoredColumn, TIME } from '../../format/stored-type.js';
import type { Granularity } from '../../time/granularity.js';
import { checkTypesKept, fitTable, storedColumnsOf } from './fit-table.js';
import type { IngestSpec } from './ingest-spec.js';
import { Inputs } from './inputs.js';
import { checkColumnNames, checkDataSource } from '../../schema/names.js';
import { planColumns } from './plan-columns.js';
import type { WriteOptions } from '../../options.js';

/** What all the writers of one commit share. */
export interface DruidPlan extends Pick<WriteRequest, 'ifExists' | 'ifMissing' | 'shared'> {
  readonly id: string;
  readonly spec: IngestSpec;
  /** Its layout has only the columns that this write stores. */
  readonly publication: Publication;
  readonly allowSchemaChange: boolean;
  readonly waitSeconds: number;
}

/** The table that a write adds to. */
export interface ExistingTable extends Layout {
  readonly granularity?: Granularity;
}

export function modeOf({ ifExists }: WriteRequest, options: WriteOptions, call: Options): Publication['mode'] {
  if (options.init && ifExists === 'append') throw invalid('druid.datasource.init=true cannot be used to append');
  if (ifExists === 'append' || ifExists === 'fail') return 'append';
  // A ported job that overwrites must not empty the rest of its datasource.
  const whole = ifExists === 'replace' && (!options.rovio || call['jetway.overwrite'] === 'table');
  return whole || options.init ? 'replace' : 'overwrite';
}

export function planWrite(
  request: WriteRequest,
  options: WriteOptions,
  mode: Publication['mode'],
  table: ExistingTable | undefined,
): DruidPlan {
  const dataSource = request.table.table;
  if (options.dataSource !== undefined && options.dataSource !== dataSource) {
    throw invalid(`druid.datasource is ${quoted(options.dataSource)}, but the table is ${quoted(dataSource)}`);
  }
  const segmentGranularity = options.segmentGranularity ?? table?.granularity ?? 'DAY';
  checkDataSource(dataSource, segmentGranularity, options.version);
  const incoming = request.fields.map((field) => (table ? withTypedTime(field) : field));
  const inputs = new Inputs(incoming, options, table?.timeColumn);
  const planned = planColumns(inputs, options);
  const { fields, dimensions, metrics } = table
    ? fitTable(incoming, planned, { name: dataSource, columns: table.columns }, options)
    : { ...planned, fields: incoming };
  const stored = storedColumnsOf({ dimensions, metrics });
  checkColumnNames(stored.map(({ name }) => name));
  if (table && !options.allowSchemaChange) checkTypesKept(dataSource, table.columns, stored);
  const { timeSource } = inputs;
  if (table && timeSource !== undefined && options.timeColumn === undefined) checkTimeSource(timeSource, table);
  const { transformSpec, queryGranularity, rollup, segmentRows, memoryRows, bitmaps, nullsAsDefaults, rovio } = options;
  const timeColumn = timeSource === TIME ? undefined : timeSource;
  return {
    id: randomUUID(),
    ifExists: request.ifExists,
    ifMissing: request.ifMissing,
    shared: request.shared,
    spec: {
      ...{ fields, timeSource, transformSpec, dimensions, metrics, segmentGranularity, queryGranularity },
      ...{ rollup, segmentRows, memoryRows, bitmaps, nullsAsDefaults, rovio },
    },
    publication: {
      dataSource,
      mode,
      dimensions: dimensions.map(({ name }) => name),
      metrics: metrics.map(({ name }) => name),
      layout: { columns: inIncomingOrder(stored, fields, timeSource), timeColumn },
      fixedVersion: options.version,
      firstPartition: options.firstPartition,
    },
    allowSchemaChange: options.allowSchemaChange,
    waitSeconds: options.waitSeconds,
  };
}

/** The layout of new segments: the table's columns keep their places, and new ones follow. */
export function extendLayout(table: Layout | undefined, own: Layout): Layout {
  if (!table) return own;
  const types = new Map(own.columns.map(({ name, type }) => [name, type]));
  const kept = table.columns.filter(({ name, onlyNulls }) => !onlyNulls || types.has(name));
  const columns = mergeColumns([kept.map(({ name, type }) => ({ name, type: types.get(name) ?? type })), own.columns]);
  return { columns, timeColumn: own.timeColumn ?? table.timeColumn };
}

/** INSERT may give the time as text or as NULL, and the server converts it. */
function withTypedTime(field: Field): Field {
  const untyped = field.name.toLowerCase() === TIME && (field.type.kind === 'utf8' || field.type.kind === 'null');
  return untyped ? { name: field.name, type: { kind: 'timestamp', unit: 'us', zone: 'UTC' } } : field;
}

/** A frame without its time must not have one of its other dates taken for it. */
function checkTimeSource(source: string, table: ExistingTable): void {
  if (source === TIME || source === table.timeColumn || !table.columns.some(({ name }) => name === source)) return;
  throw invalid(
    `The rows have no ${TIME}, and ${quoted(source)} is another column of the table. Set druid.time_column`,
  );
}

/** Keeps the positions of the columns, so that INSERT without a column list fills the ones that it seems to. */
function inIncomingOrder(
  stored: readonly StoredColumn[],
  fields: readonly Field[],
  timeSource?: string,
): StoredColumn[] {
  const positions = new Map(fields.map(({ name }, position) => [name === timeSource ? TIME : name, position]));
  const rank = ({ name }: StoredColumn): number => positions.get(name) ?? (name === TIME ? -1 : fields.length);
  return [{ name: TIME, type: 'LONG' } as const, ...stored].sort((a, b) => rank(a) - rank(b));
}
