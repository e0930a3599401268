import { type Field, INT64, typeName } from '../../../../src/columns/data-type.js';
import { quoted } from '../../../../src/common/errors.js';
import { didYouMean } from '../../../../src/common/names.js';
import { arrowTypeOf, TIME } from '../../format/stored-type.js';
import { JsonSpec } from '../spec/json-spec.js';
import { compiled, type Filter, parseFilter } from './filters.js';
import { parseExpression } from './parser.js';
import type { Expression, Resolver, ScalarType } from './values.js';

export interface TransformSpec {
  readonly transforms: ReadonlyMap<string, Expression>;
  /** The columns that the transforms make. */
  readonly fields: readonly Field[];
  /** It sees the transforms' results, while they see only the incoming columns. */
  readonly filter?: Filter;
}

/** How an expression sees a column: truth as 1 or 0, and dates and timestamps as milliseconds. */
export function scalarTypeOf({ type }: Field): ScalarType | undefined {
  if (['bool', 'int', 'date', 'timestamp'].includes(type.kind)) return 'LONG';
  if (type.kind === 'decimal' || type.kind === 'float')
    return type.kind === 'decimal' && type.scale <= 0 ? 'LONG' : 'DOUBLE';
  return ['null', 'utf8', 'time'].includes(type.kind) ? 'STRING' : undefined;
}

export function parseTransformSpec(
  text: string,
  incoming: readonly Field[],
  timeSource: string | undefined,
): TransformSpec {
  const spec = JsonSpec.parse(text, 'druid.transform_spec').only('transforms', 'filter');
  const visible = timeSource === undefined ? incoming : [...incoming, { name: TIME, type: INT64 }];
  const transforms = new Map<string, Expression>();
  for (const transform of spec.get('transforms').items()) {
    transform.get('type').choice('transform', ['expression']);
    const [name, source] = [
      transform.only('type', 'name', 'expression').get('name').text(),
      transform.get('expression'),
    ];
    if (transforms.has(name)) throw transform.get('name').refusal(`${quoted(name)} is made twice`);
    transforms.set(
      name,
      compiled(source, () => parseExpression(source.text(), resolverOf(visible))),
    );
  }
  const fields = [...transforms].map(([name, { type = 'STRING' }]) => ({ name, type: arrowTypeOf(type) }));
  const filter = spec.get('filter').given
    ? parseFilter(spec.get('filter'), resolverOf([...visible, ...fields]))
    : undefined;
  return { transforms, fields, filter };
}

function resolverOf(fields: readonly Field[]): Resolver {
  return (name) => {
    const field = fields.findLast((candidate) => candidate.name === name);
    if (!field)
      throw new RangeError(
        `there is no column ${quoted(name)}${didYouMean(
          name,
          fields.map((it) => it.name),
        )}`,
      );
    const type = scalarTypeOf(field);
    if (!type)
      throw new RangeError(`the column ${quoted(name)} holds ${typeName(field.type)}, which transforms cannot read`);
    return { type, evaluate: (row) => row(name) };
  };
}
