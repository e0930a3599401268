import type { TablePath } from '../../../flight/backend.js';
import { quoteName } from '../../sql/quote.js';
import { printable } from '../printable.js';

const MOST_SHOWN = 500;

const asTyped = (part: string): string => (/^[A-Za-z_]\w*$/.test(part) ? part : quoteName(part));

/**
 * The table names that continue the last word of a line, and that word. Names go one part at a time, and a table of
 * the current schema also stands alone.
 */
export function completions(
  line: string,
  tables: readonly Required<TablePath>[],
  current: { readonly catalog: string; readonly schema: string },
): [string[], string] {
  const word =
    line
      .match(/(?:"[^"]*(?:"|$)|[\w.])+|[^]/g)
      ?.at(-1)
      ?.replace(/^[^\w."]$/, '') ?? '';
  const found = new Set<string>();
  for (const { catalog, schema, table } of tables) {
    const [full, here] = [[catalog, schema, table].map(asTyped), catalog === current.catalog];
    const forms = [full, ...(here ? [full.slice(schema === current.schema ? 2 : 1)] : [])];
    for (const parts of forms) {
      const steps = parts.map((_, at) => parts.slice(0, at + 1).join('.') + (at < parts.length - 1 ? '.' : ''));
      const next = steps.find((step, at) => step.length > word.length || at === steps.length - 1)!;
      if (next.toLowerCase().startsWith(word.toLowerCase()) && printable(next) === next) found.add(next);
    }
  }
  return [[...found].sort().slice(0, MOST_SHOWN), word];
}
