import { invalid, quoted } from '../../src/common/errors.js';
import type { Options } from '../../src/contract/context.js';
import { OptionValues } from '../../src/contract/option-values.js';
import { MOST_PARTITIONS } from './metadata/publish.js';
import type { BitmapKind } from './format/constants.js';
import { GRANULARITIES, type Granularity } from './time/granularity.js';

export const MOST_SEGMENT_ROWS = 5_000_000;
const ROVIO_MEMORY_ROWS = 75_000;
const INT = 2 ** 31 - 1;
const ISO_TIME = /^\d{4}(-\d\d(-\d\d(T\d\d(:\d\d(:\d\d(\.\d{1,9})?)?)?(Z|[+-]\d\d(:?\d\d)?)?)?)?)?$/;

export const OPTIONS = [
  ...['defaults', 'datasource', 'datasource.init', 'time_column', 'segment_granularity', 'query_granularity'],
  ...['segment.rollup', 'segment.max_rows', 'memory.max_rows', 'segment_version', 'partition_num_start'],
  ...['dimensions_spec', 'metrics_spec', 'transform_spec', 'exclude_dimensions', 'exclude_columns_with_unknown_types'],
  ...['bitmap_factory', 'use_default_values_for_null', 'use_three_value_logic_for_native_filters'],
  ...['allow_schema_change', 'wait_for_load_seconds', 'inspect_all_segments'],
].map((name) => `druid.${name}`);

/** Reads options as rovio-ingest does: blank text counts as not given, and a number may have a sign. */
export class DruidOptionValues extends OptionValues {
  constructor(options: Options) {
    super('druid', options);
  }

  override text(name: string): string | undefined {
    const text = super.text(name);
    return text?.trim() ? text : undefined;
  }

  oneOf<Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    const find = (text: string): Choice | false =>
      choices.find((it) => it.toLowerCase() === text.toLowerCase()) ?? false;
    return this.parsed(name, `one of ${choices.join(', ')}`, find);
  }

  integer(name: string, least: number, most: number): number | undefined {
    const fits = (text: string): boolean => /^[+-]?\d+$/.test(text) && +text >= least && +text <= most;
    return this.parsed(name, `a whole number from ${least} to ${most}`, (text) => fits(text) && +text);
  }
}

export interface WriteOptions {
  readonly rovio: boolean;
  readonly dataSource?: string;
  readonly init: boolean;
  readonly timeColumn?: string;
  readonly segmentGranularity?: Granularity;
  /** Its presence allows times to be cut, even to NONE's milliseconds. */
  readonly queryGranularity?: Granularity;
  readonly rollup: boolean;
  readonly segmentRows: number;
  readonly memoryRows: number;
  readonly version?: string;
  readonly firstPartition: number;
  readonly dimensionsSpec?: string;
  readonly metricsSpec?: string;
  readonly transformSpec?: string;
  readonly excluded: readonly string[];
  readonly excludeUnknownTypes: boolean;
  readonly bitmaps: BitmapKind;
  readonly nullsAsDefaults: boolean;
  readonly allowSchemaChange: boolean;
  readonly waitSeconds: number;
}

export function readWriteOptions(options: Options): WriteOptions {
  const read = new DruidOptionValues(options);
  const dataSource = read.text('datasource');
  const defaults = read.oneOf('defaults', ['jetway', 'rovio']);
  const rovio = defaults === undefined ? dataSource !== undefined : defaults === 'rovio';
  const rows = (name: string, fallback: number, most: number): number => {
    const given = read.integer(name, rovio ? -INT : 1, rovio ? INT : most) ?? fallback;
    return given <= 0 || given > most ? fallback : given;
  };
  const excluded = options['druid.exclude_dimensions']?.split(',') ?? [];
  // It changes how Druid evaluates filters, and nothing in a segment.
  read.flag('use_three_value_logic_for_native_filters');
  return {
    rovio,
    dataSource,
    init: read.flag('datasource.init'),
    timeColumn: read.text('time_column'),
    segmentGranularity: read.oneOf('segment_granularity', GRANULARITIES.slice(1)) ?? (rovio ? 'DAY' : undefined),
    queryGranularity: read.oneOf('query_granularity', GRANULARITIES) ?? (rovio ? 'DAY' : undefined),
    rollup: read.flag('segment.rollup', rovio),
    segmentRows: rows('segment.max_rows', MOST_SEGMENT_ROWS, MOST_SEGMENT_ROWS),
    memoryRows: rows('memory.max_rows', rovio ? ROVIO_MEMORY_ROWS : INT, INT),
    version: checkVersion(read.text('segment_version')),
    firstPartition: read.integer('partition_num_start', 0, MOST_PARTITIONS - 1) ?? 0,
    dimensionsSpec: read.text('dimensions_spec'),
    metricsSpec: read.text('metrics_spec'),
    transformSpec: read.text('transform_spec'),
    excluded: (rovio ? excluded : excluded.map((name) => name.trim())).filter(Boolean),
    excludeUnknownTypes: read.flag('exclude_columns_with_unknown_types'),
    bitmaps: read.oneOf('bitmap_factory', ['roaring', 'concise']) ?? (rovio ? 'concise' : 'roaring'),
    nullsAsDefaults: read.flag('use_default_values_for_null', rovio),
    allowSchemaChange: read.flag('allow_schema_change'),
    waitSeconds: read.integer('wait_for_load_seconds', 0, 86_400) ?? 0,
  };
}

function checkVersion(version: string | undefined): string | undefined {
  if (version === undefined || (ISO_TIME.test(version) && !Number.isNaN(Date.parse(version.slice(0, 10)))))
    return version;
  throw invalid(
    `The option druid.segment_version must be a time such as 2024-01-31T12:00:00.000Z, not ${quoted(version)}`,
  );
}
