import { type Field, typeName } from '../../../../src/columns/data-type.js';
import { type DimensionType, TIME } from '../../format/stored-type.js';
import type { Dimension } from './ingest-spec.js';
import type { Inputs } from './inputs.js';
import { JsonSpec } from './json-spec.js';
import { canStore, naturalType } from './natural-type.js';

const CAST_TYPES = ['STRING', 'LONG', 'DOUBLE', 'ARRAY<STRING>', 'ARRAY<LONG>', 'ARRAY<DOUBLE>'] as const;
const LIST_HANDLINGS = ['SORTED_ARRAY', 'SORTED_SET', 'ARRAY'] as const;

export interface DimensionsSpec {
  readonly listed: readonly Dimension[];
  /** Whether the columns that nothing else uses become dimensions too. */
  readonly discover: boolean;
  readonly exclusions: readonly string[];
}

export const DISCOVER_ALL: DimensionsSpec = { listed: [], discover: true, exclusions: [] };

export function parseDimensionsSpec(text: string, inputs: Inputs, rovio: boolean): DimensionsSpec {
  const spec = JsonSpec.parse(text, 'druid.dimensions_spec').only(
    ...['dimensions', 'dimensionExclusions', 'spatialDimensions'],
    ...['includeAllDimensions', 'useSchemaDiscovery', 'forceSegmentSortByTime'],
  );
  if (spec.get('spatialDimensions').items().length > 0) throw spec.get('spatialDimensions').refusal('not supported');
  if (!spec.get('forceSegmentSortByTime').flag(true)) throw spec.get('forceSegmentSortByTime').refusal('must be true');
  const items = spec.get('dimensions').items();
  const nameOf = (item: JsonSpec): JsonSpec => (typeof item.value === 'string' ? item : item.get('name'));
  const listed = items
    .filter((item, index) => index > 0 || nameOf(item).text() !== TIME)
    .map((item) => dimensionOf(item, nameOf(item).text(), inputs.named(nameOf(item)), rovio));
  const asked = ['includeAllDimensions', 'useSchemaDiscovery'].map((key) => spec.get(key).flag(false)).includes(true);
  const exclusions = spec.get('dimensionExclusions').items();
  // rovio-ingest hands Druid the listed dimensions only, so it never discovers any.
  return {
    listed,
    discover: !rovio && (asked || items.length === 0),
    exclusions: exclusions.map((item) => item.text()),
  };
}

function dimensionOf(spec: JsonSpec, name: string, input: Field | undefined, rovio: boolean): Dimension {
  const plain = { name, source: input?.name, listHandling: 'SORTED_ARRAY', bitmapIndex: true } as const;
  const checked = (asked: DimensionType): DimensionType => {
    const type = asked === 'STRING' && input?.type.kind === 'list' ? 'MULTI_VALUE' : asked;
    if (input && !canStore(input.type, type))
      throw spec.refusal(`${asked} cannot hold a column of ${typeName(input.type)}`);
    return type;
  };
  if (typeof spec.value === 'string') return { ...plain, type: checked('STRING') };
  const kind = spec.get('type').choice('dimension type', ['string', 'long', 'float', 'double', 'auto'], 'string');
  spec.only('type', 'name', 'multiValueHandling', 'createBitmapIndex', ...(kind === 'auto' ? ['castToType'] : []));
  const inferred = (input && naturalType(input.type, rovio)) ?? 'STRING';
  // An auto column has no floats.
  const fallback = CAST_TYPES.find((type) => type === inferred) ?? 'DOUBLE';
  const type =
    kind === 'auto'
      ? spec.get('castToType').choice('type', CAST_TYPES, fallback)
      : (kind.toUpperCase() as DimensionType);
  return {
    ...plain,
    type: checked(type),
    listHandling: spec.get('multiValueHandling').choice('handling', LIST_HANDLINGS, 'SORTED_ARRAY'),
    bitmapIndex: spec.get('createBitmapIndex').flag(true),
  };
}
