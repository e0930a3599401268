import { invalid, quoted } from '../../../../src/common/errors.js';
import type { Options } from '../../../../src/contract/context.js';
import { MOST_PARTITIONS } from '../../metadata/publish.js';
import type { BitmapKind } from '../../format/format.js';
import { GRANULARITIES, type Granularity } from '../../time/granularity.js';
import { OptionReader } from './option-reader.js';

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
  const read = new OptionReader(options);
  const dataSource = read.text('druid.datasource');
  const defaults = read.choice('druid.defaults', ['jetway', 'rovio']);
  const rovio = defaults === undefined ? dataSource !== undefined : defaults === 'rovio';
  const rows = (name: string, fallback: number, most: number): number => {
    const given = read.integer(name, rovio ? -INT : 1, rovio ? INT : most) ?? fallback;
    return given <= 0 || given > most ? fallback : given;
  };
  const excluded = options['druid.exclude_dimensions']?.split(',') ?? [];
  // It changes how Druid evaluates filters, and nothing in a segment.
  read.flag('druid.use_three_value_logic_for_native_filters');
  return {
    rovio,
    dataSource,
    init: read.flag('druid.datasource.init') ?? false,
    timeColumn: read.text('druid.time_column'),
    segmentGranularity: read.choice('druid.segment_granularity', GRANULARITIES.slice(1)) ?? (rovio ? 'DAY' : undefined),
    queryGranularity: read.choice('druid.query_granularity', GRANULARITIES) ?? (rovio ? 'DAY' : undefined),
    rollup: read.flag('druid.segment.rollup') ?? rovio,
    segmentRows: rows('druid.segment.max_rows', MOST_SEGMENT_ROWS, MOST_SEGMENT_ROWS),
    memoryRows: rows('druid.memory.max_rows', rovio ? ROVIO_MEMORY_ROWS : INT, INT),
    version: checkVersion(read.text('druid.segment_version')),
    firstPartition: read.integer('druid.partition_num_start', 0, MOST_PARTITIONS - 1) ?? 0,
    dimensionsSpec: read.text('druid.dimensions_spec'),
    metricsSpec: read.text('druid.metrics_spec'),
    transformSpec: read.text('druid.transform_spec'),
    excluded: (rovio ? excluded : excluded.map((name) => name.trim())).filter(Boolean),
    excludeUnknownTypes: read.flag('druid.exclude_columns_with_unknown_types') ?? false,
    bitmaps: read.choice('druid.bitmap_factory', ['roaring', 'concise']) ?? (rovio ? 'concise' : 'roaring'),
    nullsAsDefaults: read.flag('druid.use_default_values_for_null') ?? rovio,
    allowSchemaChange: read.flag('druid.allow_schema_change') ?? false,
    waitSeconds: read.integer('druid.wait_for_load_seconds', 0, 86_400) ?? 0,
  };
}

function checkVersion(version: string | undefined): string | undefined {
  if (version === undefined || (ISO_TIME.test(version) && !Number.isNaN(Date.parse(version.slice(0, 10)))))
    return version;
  throw invalid(
    `The option druid.segment_version must be a time such as 2024-01-31T12:00:00.000Z, not ${quoted(version)}`,
  );
}
