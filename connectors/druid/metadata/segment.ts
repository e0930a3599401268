import { z } from 'zod';
import { damaged, quoted } from '../../../src/common/errors.js';
import { isStoredType, type StoredColumn } from '../format/stored-type.js';
import { formatInstant, formatInterval, type Interval, parseInterval } from '../time/interval.js';

const loadSpecSchema = z.object({
  type: z.string(),
  path: z.string().optional(),
  bucket: z.string().optional(),
  key: z.string().optional(),
  S3Schema: z.string().optional(),
});

const tuple = z.union([z.string(), z.array(z.string().nullable())]).nullish();
const count = z.number().int().optional();
const shardSchema = z.object({
  type: z.string(),
  partitionNum: count,
  partitions: count,
  numCorePartitions: count,
  partitionId: count,
  startRootPartitionId: count,
  endRootPartitionId: count,
  minorVersion: count,
  atomicUpdateGroupSize: count,
  dimension: z.string().nullish(),
  dimensions: z.array(z.string()).nullish(),
  start: tuple,
  end: tuple,
});

export const layoutSchema = z.object({
  columns: z.array(z.object({ name: z.string(), type: z.string().refine(isStoredType) })),
  timeColumn: z.string().optional(),
});

const names = z
  .union([z.string().transform((text) => text.split(',').filter(Boolean)), z.array(z.string())])
  .nullish()
  .transform((list) => list ?? []);

const payloadSchema = z.object({
  dataSource: z.string(),
  interval: z.string().transform(parseInterval).pipe(z.custom<Interval>(Boolean)),
  version: z.string(),
  loadSpec: loadSpecSchema.nullish().transform((spec) => spec ?? { type: 'none' }),
  dimensions: names,
  metrics: names,
  shardSpec: shardSchema.nullish().transform((spec): ShardSpec => spec ?? { type: 'none' }),
  size: z.number().default(0),
  totalRows: z.number().nullish(),
  // Only a hint: without it, the segment itself is asked.
  jetway: layoutSchema.optional().catch(undefined),
});

/** Where a segment's file is. */
export type LoadSpec = z.infer<typeof loadSpecSchema>;
export type ShardSpec = z.infer<typeof shardSchema>;

/** What Jetway knows about a table and Druid does not record: the columns' order and types. */
export interface Layout {
  readonly columns: readonly StoredColumn[];
  /** The name that the time column came in with. */
  readonly timeColumn?: string;
}

export interface Segment {
  readonly id: string;
  readonly dataSource: string;
  readonly interval: Interval;
  readonly version: string;
  readonly loadSpec: LoadSpec;
  readonly dimensions: readonly string[];
  readonly metrics: readonly string[];
  readonly shardSpec: ShardSpec;
  /** Unzipped. */
  readonly size: number;
  readonly rows?: number;
  readonly layout?: Layout;
}

export const isTombstone = (segment: Segment): boolean => segment.loadSpec.type === 'tombstone';
export const partitionOf = ({ shardSpec }: Segment): number => shardSpec.partitionNum ?? shardSpec.partitionId ?? 0;

export function segmentId(dataSource: string, { start, end }: Interval, version: string, partition: number): string {
  const parts = [dataSource, formatInstant(start), formatInstant(end), version];
  return (partition === 0 ? parts : [...parts, partition]).join('_');
}

/** Also reads the payloads of pending segments, which lack the files' details. */
export function parsePayload(id: string, payload: unknown): Segment {
  const parsed = payloadSchema.safeParse(payload);
  if (!parsed.success) {
    const path = parsed.error.issues[0]!.path.join('.');
    throw damaged(`The metadata of segment ${quoted(id)} is damaged${path && ` at ${quoted(path)}`}`);
  }
  const { totalRows, jetway, ...rest } = parsed.data;
  return { id, ...rest, rows: totalRows ?? undefined, layout: jetway };
}

export function payloadOf(segment: Segment): object {
  return {
    dataSource: segment.dataSource,
    interval: formatInterval(segment.interval),
    version: segment.version,
    loadSpec: segment.loadSpec,
    dimensions: segment.dimensions.join(','),
    metrics: segment.metrics.join(','),
    shardSpec: segment.shardSpec,
    binaryVersion: 9,
    size: segment.size,
    totalRows: segment.rows,
    identifier: segment.id,
    jetway: segment.layout,
  };
}
