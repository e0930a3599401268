import type { DataType, Field } from '../../../src/columns/data-type.js';
import type { Scan } from '../../../src/contract/connector.js';
import { type Measure, measureType } from '../../../src/contract/reduction.js';
import { reductionClauses } from '../../../src/remote-sql/select.js';
import { columnFor, type Layout } from '../schema/layout.js';
import { type HeadSelect, type Output, outputOf } from './select.js';

/** The head orders these as we do. Floats it does not, because of NaN. */
export const isOrdered = ({ kind }: DataType): boolean => kind === 'int' || kind === 'timestamp' || kind === 'utf8';

/** The scan's columns and reduction, or undefined if the head's answer would not be exactly ours. */
export function reducedSelect(layout: Layout, scan: Scan): Omit<HeadSelect, 'from' | 'where'> | undefined {
  const reduction = scan.reduction!;
  const output = (field: Field): Output => outputOf(columnFor(layout, field));
  const fits =
    reduction.kind === 'top'
      ? reduction.order.every(({ column }) => isOrdered(column.type))
      : scan.columns.every(({ type }) => isOrdered(type) || type.kind === 'bool');
  const measures =
    reduction.kind === 'groups' ? reduction.measures.map((measure) => measureOutput(layout, measure)) : [];
  if (!fits || !measures.every((measure) => measure !== undefined)) return undefined;
  return {
    outputs: [...scan.columns.map(output), ...measures],
    ...reductionClauses(scan, (field) => output(field).sql),
  };
}

export function measureOutput(layout: Layout, measure: Measure): Output | undefined {
  const [{ kind }, type] = [measure, measureType(measure)];
  if (!measure.column) return { name: 'count', type, sql: 'toInt64(count())' };
  const column = columnFor(layout, measure.column);
  const [{ name, sql }, given] = [outputOf(column), column.type.kind];
  if (kind === 'count') {
    return ['list', 'map', 'struct'].includes(given) ? undefined : { name, type, sql: `toInt64(count(${sql}))` };
  }
  if (kind === 'sum') {
    // A sum of integers would wrap around at 64 bits.
    const wide = given === 'int' ? `toDecimal128(${sql}, 0)` : given === 'float' ? `toFloat64(${sql})` : undefined;
    return wide === undefined ? undefined : { name, type, sql: `sumOrNull(${wide})` };
  }
  const extreme = `${kind}OrNull(${sql})`;
  const isBadText = column.hasRawText ? `NOT isValidUTF8(${extreme})` : undefined;
  return isOrdered(column.type) ? { name, type, sql: extreme, isBadText } : undefined;
}
