import type { Field } from '../../../../src/columns/data-type.js';
import type { BitmapKind } from '../../format/constants.js';
import type { DimensionType, NumericType, StoredType } from '../../format/stored-type.js';
import type { Granularity } from '../../time/granularity.js';

export type ListHandling = 'SORTED_ARRAY' | 'SORTED_SET' | 'ARRAY';

export interface Dimension {
  readonly name: string;
  /** An incoming column or a transform. Without one, every row is null. */
  readonly source?: string;
  readonly type: DimensionType;
  readonly listHandling: ListHandling;
  readonly bitmapIndex: boolean;
}

export type Sketch =
  | { readonly kind: 'theta'; readonly size: number }
  | { readonly kind: 'hll'; readonly lgK: number; readonly registerBits: 4 | 6 | 8; readonly utf8: boolean }
  | { readonly kind: 'quantiles'; readonly k: number }
  | { readonly kind: 'hyperUnique' };

export type Operation = 'Sum' | 'Min' | 'Max';

export type Aggregation =
  | { readonly kind: 'count' }
  | { readonly kind: 'number'; readonly type: NumericType; readonly operation: Operation }
  /** With `merge`, the input holds sketches, not values. */
  | { readonly kind: 'sketch'; readonly sketch: Sketch; readonly merge: boolean };

export interface Metric {
  readonly name: string;
  readonly source?: string;
  readonly aggregation: Aggregation;
}

/** Everything that decides the bytes of a write's segments, as plain data. */
export interface IngestSpec {
  /** The incoming columns. */
  readonly fields: readonly Field[];
  /** Absent only if a transform makes the time. */
  readonly timeSource?: string;
  readonly transformSpec?: string;
  readonly dimensions: readonly Dimension[];
  readonly metrics: readonly Metric[];
  readonly segmentGranularity: Granularity;
  readonly queryGranularity?: Granularity;
  readonly rollup: boolean;
  readonly segmentRows: number;
  readonly memoryRows: number;
  readonly bitmaps: BitmapKind;
  readonly nullsAsDefaults: boolean;
  /** Values are converted as rovio-ingest converts them, losses included. */
  readonly rovio: boolean;
}

const SKETCH_TYPES = {
  theta: 'thetaSketch',
  hll: 'HLLSketch',
  quantiles: 'quantilesDoublesSketch',
  hyperUnique: 'hyperUnique',
} as const;

export const typeNameOf = (sketch: Sketch): string => SKETCH_TYPES[sketch.kind];

export function storedTypeOf(aggregation: Aggregation): StoredType {
  if (aggregation.kind === 'sketch') return `COMPLEX<${typeNameOf(aggregation.sketch)}>`;
  return aggregation.kind === 'count' ? 'LONG' : aggregation.type;
}

/** The aggregation that merges this one's results. */
export function combiningOf(aggregation: Aggregation): Aggregation {
  if (aggregation.kind === 'count') return { kind: 'number', type: 'LONG', operation: 'Sum' };
  return aggregation.kind === 'sketch' ? { ...aggregation, merge: true } : aggregation;
}
