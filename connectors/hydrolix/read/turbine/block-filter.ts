import { conjunctsOf, type Leaf, type Predicate } from '../../../../src/predicate/predicate.js';
import { quoteText } from '../../../../src/remote-sql/dialect.js';
import { comparison, prefixAsRange } from '../../../../src/remote-sql/restate.js';
import { columnFor, type Layout } from '../../schema/layout.js';
import { ticksPerSecond } from '../../split/span.js';

/** Linux takes 128 KiB in one argument. */
const MOST_BYTES = 2 ** 15;
const MOST_VALUES = 100;
/** How hdx_reader wants these written is not known, nor whether its index tells empty text from null. */
const UNSURE_NAME = /["\\\p{Cc}]/u;
const UNSURE_TEXT = /^$|[\\\p{Cc}]/u;

/**
 * hdx_reader's `--expr`, by which it skips blocks without a match. Its grammar is not SQL's: comparisons only, joined
 * in pairs. Whatever it cannot say is left out, which only lets more rows through.
 */
export function blockFilterOf(filter: Predicate, layout: Layout): string | undefined {
  const terms = conjunctsOf(filter).flatMap((conjunct) => termOf(conjunct, layout) ?? []);
  let bytes = 0;
  const fitting = terms.filter((term) => (bytes += Buffer.byteLength(term)) <= MOST_BYTES);
  return fitting.length > 0 ? `[${fitting.join(' AND ')}]` : undefined;
}

function termOf(predicate: Predicate, layout: Layout): string | undefined {
  if (!('operands' in predicate)) return leafTerm(predicate, layout);
  const terms = predicate.operands.flatMap((operand) => termOf(operand, layout) ?? []);
  if (terms.length === 0 || (predicate.kind === 'or' && terms.length < predicate.operands.length)) return undefined;
  return terms.reduce((left, right) => `(${left} ${predicate.kind.toUpperCase()} ${right})`);
}

function leafTerm(leaf: Leaf, layout: Layout): string | undefined {
  const { name, type, datatype } = columnFor(layout, leaf.column);
  const isIndexed = datatype?.index && !datatype.primary && (datatype.type === 'string' || type.kind === 'timestamp');
  if (!isIndexed || UNSURE_NAME.test(name) || leaf.kind === 'is-null') return undefined;
  if (leaf.kind === 'prefix') return termOf(prefixAsRange(leaf.column, leaf.prefix, leaf.negated), layout);
  if (leaf.kind === 'in') {
    if (leaf.values.length > MOST_VALUES) return undefined;
    const operands = leaf.values.map((value) => comparison(leaf.column, leaf.negated ? '!=' : '=', value));
    return termOf({ kind: leaf.negated ? 'and' : 'or', operands }, layout);
  }
  const { value, operator } = leaf;
  if (typeof value === 'string')
    return UNSURE_TEXT.test(value) ? undefined : `"${name}" ${operator} ${quoteText(value)}`;
  // A time that the column cannot hold might wrap.
  const ticks = value as bigint;
  return ticks >= 0n && ticks < 2n ** 32n * ticksPerSecond(leaf.column)
    ? `"${name}" ${operator} '${ticks}'`
    : undefined;
}
