import { type Field, typeName } from '../../../../src/columns/data-type.js';
import { invalid, quoted } from '../../../../src/common/errors.js';
import type { DimensionType } from '../../format/stored-type.js';
import { DISCOVER_ALL, parseDimensionsSpec } from './dimensions-spec.js';
import type { Dimension, Metric } from './ingest-spec.js';
import type { Inputs } from './inputs.js';
import { parseMetricsSpec } from './metrics-spec.js';
import { naturalType } from './natural-type.js';
import type { WriteOptions } from '../../options.js';

export interface PlannedColumns {
  readonly dimensions: readonly Dimension[];
  readonly metrics: readonly Metric[];
  /** The names that no spec gave. */
  readonly inferred: ReadonlySet<string>;
}

/** The dimensions and metrics of a write, from its specs and, where they are silent, from its columns. */
export function planColumns(inputs: Inputs, options: WriteOptions): PlannedColumns {
  const { rovio, dimensionsSpec, metricsSpec } = options;
  const typeOf = (field: Field): DimensionType | undefined => naturalType(field.type, rovio);
  if (rovio) checkLikeRovio(inputs.candidates.map(typeOf), options);
  const spec = dimensionsSpec === undefined ? DISCOVER_ALL : parseDimensionsSpec(dimensionsSpec, inputs, rovio);
  const listed = spec.listed.map(({ source }) => source);
  const free = inputs.candidates.filter(({ name }) => !listed.includes(name) && !spec.exclusions.includes(name));
  // Rollup without metrics would drop equal rows without a trace, so numbers are summed, as rovio-ingest always does.
  const summed = rovio ? inputs.candidates : options.rollup ? free : [];
  const given = metricsSpec === undefined ? undefined : parseMetricsSpec(metricsSpec, inputs);
  const metrics = given ?? summed.flatMap((field) => sumOf(field, typeOf(field)));
  if (options.rollup && !given && metrics.length === 0) {
    throw invalid('druid.segment.rollup needs a numeric column to sum, or a druid.metrics_spec');
  }
  const unused = free.filter(({ name }) => !metrics.some((metric) => metric.source === name));
  const discovered = (spec.discover ? unused : []).flatMap((field): Dimension[] => {
    const [{ name }, type] = [field, typeOf(field)];
    if (type) return [{ name, source: name, type, listHandling: 'ARRAY', bitmapIndex: true }];
    if (options.excludeUnknownTypes) return [];
    throw invalid(
      `Druid has no type for the column ${quoted(name)}, which holds ${typeName(field.type)}. Cast it, name it in ` +
        'druid.dimensions_spec or druid.metrics_spec, or leave it out with druid.exclude_columns_with_unknown_types=true',
    );
  });
  const inferred = new Set([...discovered, ...(given ? [] : metrics)].map(({ name }) => name));
  return { dimensions: [...spec.listed, ...discovered], metrics, inferred };
}

function sumOf({ name }: Field, type: DimensionType | undefined): Metric[] {
  if (type !== 'LONG' && type !== 'FLOAT' && type !== 'DOUBLE') return [];
  return [
    { name, source: name, aggregation: { kind: 'number', type: type === 'LONG' ? type : 'DOUBLE', operation: 'Sum' } },
  ];
}

function checkLikeRovio(types: readonly (DimensionType | undefined)[], { rollup }: WriteOptions): void {
  if (!types.includes('STRING') && !types.includes('ARRAY<STRING>')) {
    throw invalid('With druid.defaults=rovio, the schema has no dimensions: it needs a string, boolean or string list');
  }
  if (rollup && !types.includes('LONG') && !types.includes('DOUBLE')) {
    throw invalid('With druid.defaults=rovio, the schema has rollup but no metrics: it needs a numeric column');
  }
}
