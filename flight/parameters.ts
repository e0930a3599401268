import type { Column } from '../src/columns/column.js';
import { convertColumn } from '../src/columns/convert.js';
import { type DataType, type Field, FLOAT64, INT64, mapLeafTypes, UTF8 } from '../src/columns/data-type.js';
import type { Rows } from './backend.js';

/** By position, the integer types of parameters that were declared wider than the statement needs. */
export type Narrowing = Readonly<Record<number, DataType>>;

/** JDBC builds its vectors from the declared fields. ADBC ignores them and sends its own types. */
export function declareParameters(
  parameters: readonly Field[],
  forJava: boolean,
): { fields: Field[]; narrowing?: Narrowing } {
  const declared = (type: DataType): DataType => {
    // JDBC writes milliseconds whatever the unit.
    if (type.kind === 'timestamp' || type.kind === 'time') return { ...type, unit: 'ms' };
    if (!forJava) return type;
    // It wraps and rounds numbers without a word, so they travel wide.
    if (type.kind === 'int') return INT64;
    if (type.kind === 'float') return FLOAT64;
    // It cannot bind these at all, and text converts to any type.
    return ['null', 'interval', 'duration'].includes(type.kind) ? UTF8 : type;
  };
  const fields = parameters.map(({ name, type }) => ({ name, type: mapLeafTypes(type, declared) }));
  const narrow = parameters.flatMap(({ type }, at) =>
    type.kind === 'int' && type.bits < 64 ? [[at, type] as const] : [],
  );
  return forJava ? { fields, narrowing: Object.fromEntries(narrow) } : { fields };
}

/** Functions such as round take no BIGINT, so widened integers go back to their type, or fail if they do not fit. */
export function narrowParameters({ fields, batches }: Rows, narrowing: Narrowing = {}): Rows {
  const narrowed = fields.map(({ name, type }, at) => ({
    name,
    type: type.kind === 'int' ? (narrowing[at] ?? type) : type,
  }));
  const convert = (column: Column, at: number): Column => convertColumn(column, narrowed[at]!.type, `$${at + 1}`);
  async function* converted(): Rows['batches'] {
    for await (const { length, columns } of batches) yield { length, columns: columns.map(convert) };
  }
  return { fields: narrowed, batches: converted() };
}
