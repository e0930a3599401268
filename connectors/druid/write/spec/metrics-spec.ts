import { type DataType, typeName } from '../../../../src/columns/data-type.js';
import type { NumericType } from '../../format/stored-type.js';
import type { Aggregation, Metric, Operation, Sketch } from './ingest-spec.js';
import type { Inputs } from './inputs.js';
import { JsonSpec } from './json-spec.js';

const NUMBER_TYPES = ['long', 'double', 'float'].flatMap((type) => ['Sum', 'Min', 'Max'].map((name) => type + name));
const SKETCH_TYPES = [
  ...['thetaSketch', 'HLLSketchBuild', 'HLLSketchMerge'],
  ...['quantilesDoublesSketch', 'quantilesDoublesSketchMerge', 'hyperUnique'],
];
const COMMON_KEYS = ['type', 'name', 'fieldName'];
/** These only matter to queries. */
const QUERY_KEYS = ['shouldFinalize', 'round', 'errorBoundsStdDev', 'maxStreamLength'];

export function parseMetricsSpec(text: string, inputs: Inputs): Metric[] {
  return JsonSpec.parse(text, 'druid.metrics_spec')
    .items()
    .map((spec) => {
      const type = spec.get('type').choice('aggregator', ['count', ...NUMBER_TYPES, ...SKETCH_TYPES]);
      const name = spec.get('name').text();
      if (type === 'count') {
        spec.only(...COMMON_KEYS);
        return { name, aggregation: { kind: 'count' } };
      }
      const given = NUMBER_TYPES.includes(type) ? numberOf(spec, type) : sketchOf(spec, type);
      const input = inputs.named(spec.get('fieldName'));
      // Druid tells the bytes of a quantiles sketch from numbers by their type alone.
      const merges = type === 'quantilesDoublesSketch' && input?.type.kind === 'binary';
      const aggregation = given.kind === 'sketch' && merges ? { ...given, merge: true } : given;
      if (input && !takes(aggregation, input.type)) {
        throw spec.get('fieldName').refusal(`${type} cannot take a column of ${typeName(input.type)}`);
      }
      return { name, source: input?.name, aggregation };
    });
}

/** The aggregator as a segment's metadata names it: in the form that merges its own column. */
export function describeCombining({ name, aggregation }: Metric): object {
  const names = { name, fieldName: name };
  if (aggregation.kind === 'count') return { type: 'longSum', ...names };
  if (aggregation.kind === 'number') return { type: aggregation.type.toLowerCase() + aggregation.operation, ...names };
  const { sketch } = aggregation;
  switch (sketch.kind) {
    case 'theta':
      return { type: 'thetaSketch', ...names, size: sketch.size };
    case 'hll': {
      const encoding = sketch.utf8 ? { stringEncoding: 'utf8' } : {};
      return {
        type: 'HLLSketchMerge',
        ...names,
        lgK: sketch.lgK,
        tgtHllType: `HLL_${sketch.registerBits}`,
        ...encoding,
      };
    }
    case 'quantiles':
      return { type: 'quantilesDoublesSketchMerge', ...names, k: sketch.k };
    case 'hyperUnique':
      return { type: 'hyperUnique', ...names };
  }
}

function numberOf(spec: JsonSpec, type: string): Aggregation {
  spec.only(...COMMON_KEYS);
  return {
    kind: 'number',
    type: type.slice(0, -3).toUpperCase() as NumericType,
    operation: type.slice(-3) as Operation,
  };
}

function sketchOf(spec: JsonSpec, type: string): Aggregation {
  const result = (sketch: Sketch, merge: boolean, ...keys: string[]): Aggregation => {
    spec.only(...COMMON_KEYS, ...QUERY_KEYS, ...keys);
    return { kind: 'sketch', sketch, merge };
  };
  if (type === 'hyperUnique') {
    return result({ kind: 'hyperUnique' }, spec.get('isInputHyperUnique').flag(false), 'isInputHyperUnique');
  }
  if (type === 'thetaSketch') {
    const size = spec.get('size').powerOfTwo(16_384, 16, 2 ** 26);
    return result({ kind: 'theta', size }, spec.get('isInputThetaSketch').flag(false), 'size', 'isInputThetaSketch');
  }
  const merge = type.endsWith('Merge');
  if (type.startsWith('quantiles'))
    return result({ kind: 'quantiles', k: spec.get('k').powerOfTwo(128, 2, 32_768) }, merge, 'k');
  const registers = spec.get('tgtHllType').choice('type', ['HLL_4', 'HLL_6', 'HLL_8'], 'HLL_4');
  const sketch: Sketch = {
    kind: 'hll',
    lgK: spec.get('lgK').integer(12, 4, 21),
    registerBits: Number(registers.at(-1)) as 4 | 6 | 8,
    utf8: spec.get('stringEncoding').choice('encoding', ['utf16le', 'utf8'], 'utf16le') === 'utf8',
  };
  return result(sketch, merge, 'lgK', 'tgtHllType', 'stringEncoding');
}

function takes(aggregation: Aggregation, type: DataType): boolean {
  const numbers = ['null', 'bool', 'int', 'float', 'decimal', 'utf8', 'date', 'timestamp'];
  if (aggregation.kind !== 'sketch') return numbers.includes(type.kind);
  if (aggregation.merge) return ['null', 'utf8', 'binary'].includes(type.kind);
  if (aggregation.sketch.kind === 'quantiles') return numbers.includes(type.kind);
  return type.kind === 'list'
    ? numbers.includes(type.item.kind)
    : [...numbers, 'binary', 'fixed-binary'].includes(type.kind);
}
