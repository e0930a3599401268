import { type DataType, type Field, sameType } from '../columns/data-type.js';
import type { Expression, Operator } from './duckdb-json.js';
import { inputOf, referenceOf } from './scan-chains.js';

/** For each column, the type that its values have at their source, if they come from there unchanged. */
type SourceTypes = readonly (DataType | undefined)[];

const KEEP_COLUMNS = ['FILTER', 'LIMIT', 'ORDER_BY', 'DISTINCT', 'SAMPLE'].map((name) => `LOGICAL_${name}`);
const ADD_COLUMNS = ['WINDOW', 'UNNEST'].map((name) => `LOGICAL_${name}`);
const SET_OPERATIONS = ['UNION', 'EXCEPT', 'INTERSECT'].map((name) => `LOGICAL_${name}`);
const PICKING_AGGREGATES = ['min', 'max', 'first', 'last', 'any_value'];

/** Follows the columns of a plan that is not optimised. Undefined if not even their number is known. */
export function sourceTypesOf(plan: Operator, tables: readonly (readonly Field[])[]): SourceTypes | undefined {
  const commonTables = new Map<number | undefined, SourceTypes | undefined>();
  const follow = (operator: Operator): SourceTypes | undefined => {
    const { type, children = [], expressions = [] } = operator;
    const input = inputOf(operator);
    if (input !== undefined) return operator.column_indexes?.map(({ index }) => tables[input]![Number(index)]?.type);
    if (type === 'LOGICAL_CTE_REF') return commonTables.get(operator.cte_index);
    if (type === 'LOGICAL_MATERIALIZED_CTE') {
      commonTables.set(operator.table_index, follow(children[0]!));
      return follow(children[1]!);
    }
    const [first, ...others] = children.map(follow);
    const typeOf = (expression?: Expression): DataType | undefined => first?.[referenceOf(expression) ?? -1];
    if (type === 'LOGICAL_PROJECTION') return expressions.map(typeOf);
    if (type === 'LOGICAL_AGGREGATE_AND_GROUP_BY') {
      const picked = ({ name = '', children: operands = [] }: Expression): DataType | undefined =>
        PICKING_AGGREGATES.includes(name) && operands.length === 1 ? typeOf(operands[0]) : undefined;
      return [...(operator.groups ?? []).map(typeOf), ...expressions.map(picked)];
    }
    if (!first) return undefined;
    if (KEEP_COLUMNS.includes(type)) return first;
    if (ADD_COLUMNS.includes(type)) return [...first, ...expressions.map(() => undefined)];
    if (SET_OPERATIONS.includes(type)) {
      return first.map((own, at) =>
        own && others.every((other) => other?.[at] && sameType(own, other[at])) ? own : undefined,
      );
    }
    return others.length === 1 ? joined(operator, first, others[0]) : undefined;
  };
  return follow(plan);
}

function joined(
  { type, join_type: kind = 'INNER' }: Operator,
  left: SourceTypes,
  right?: SourceTypes,
): SourceTypes | undefined {
  if (!/_(JOIN|PRODUCT)$/.test(type) || kind.startsWith('RIGHT_')) return undefined;
  if (kind === 'SEMI' || kind === 'ANTI') return left;
  return kind === 'MARK' ? [...left, undefined] : right && [...left, ...right];
}
