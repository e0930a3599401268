import { type FoundTable, fullName } from '../catalog/catalogs.js';
import { invalid, quoted, unsupported } from '../common/errors.js';
import { matchName } from '../common/names.js';
import { parameterIndex } from '../sql/parameters.js';
import { distinctNames, quoteName } from '../sql/quote.js';
import { textOf } from '../sql/tokens.js';
import type { Reference, References } from './references.js';
import type { TokenEdits } from './token-edits.js';

/** One mention of a table in a query. Each gets a view, and so a filter, of its own. */
export interface Mention {
  readonly reference: Reference;
  readonly table: FoundTable;
  readonly view: string;
}

export function mentionsOf(references: readonly Reference[], tables: readonly FoundTable[]): Mention[] {
  const views = distinctNames(tables.map(fullName));
  return references.map((reference, index) => ({ reference, table: tables[index]!, view: views[index]! }));
}

export function rewriteNames(edits: TokenEdits, mentions: readonly Mention[], columns: References['columns']): void {
  const qualified = columns.flatMap((column) => {
    const [mention, parts] = qualifierOf(column, mentions) ?? [];
    return mention && parts ? [{ column, mention, parts }] : [];
  });
  const aliasOf = ({ reference, table }: Mention): string => {
    const isTwin = (other: Mention): boolean =>
      fullName(other.table) !== fullName(table) && sameName(other.table.name.table, table.name.table);
    const toldApart =
      mentions.some(isTwin) && qualified.some(({ mention }) => fullName(mention.table) === fullName(table));
    return quoteName(toldApart ? fullName(table) : reference.path.at(-1)!);
  };
  for (const mention of mentions) {
    const { reference, view } = mention;
    const index = edits.locate(reference);
    const alone = reference.aliased || /^table$/i.test(edits.tokens[index - 1]?.text ?? '');
    const text = alone ? quoteName(view) : `${quoteName(view)} AS ${aliasOf(mention)}`;
    if (reference.native) edits.replaceCall(index, text);
    else edits.replace(index, reference.path.length, text);
  }
  for (const { column, mention, parts } of qualified) edits.replace(edits.locate(column), parts, aliasOf(mention));
  rewriteTwinColumns(edits, mentions, columns);
}

/** `literals` holds each parameter's SQL. It goes only where DuckDB too saw a parameter, never into quotes. */
export function rewriteParameters(
  edits: TokenEdits,
  seen: References['parameters'],
  literals: readonly string[],
): void {
  edits.tokens.forEach((token, index) => {
    if (token.kind !== 'parameter') return;
    if (!seen.has(String(index + 1))) throw unsupported(`The parameter ${token.text} cannot stand where it does`);
    edits.replace(index, 1, `(${literals[parameterIndex(token)]!})`);
  });
}

/** The table whose catalog or schema a column's name starts with, and how many parts name that table. */
function qualifierOf({ path }: Reference, mentions: readonly Mention[]): [Mention, number] | undefined {
  for (const mention of path.length > 2 ? mentions.filter(({ reference }) => !reference.aliased) : []) {
    const { catalog, name } = mention.table;
    const spellings = [
      [catalog.name, name.schema, name.table],
      [name.schema, name.table],
      [catalog.name, name.table],
    ];
    const match = spellings.find(
      (parts) => parts.length < path.length && parts.every((part, at) => sameName(part, path[at]!)),
    );
    if (match) return [mention, match.length];
  }
  return undefined;
}

/** DuckDB cannot tell columns apart that differ only in case, so its view renames them, and the exact spelling wins. */
function rewriteTwinColumns(edits: TokenEdits, mentions: readonly Mention[], columns: References['columns']): void {
  for (const { table } of mentions) {
    const names = table.fields.map((field) => field.name);
    const inView = distinctNames(names);
    const twins = new Set(names.filter((name, index) => name !== inView[index]).map((name) => name.toLowerCase()));
    if (twins.size === 0) continue;
    const columnTokens = new Set(columns.map((column) => (edits.find(column) ?? NaN) + 2 * column.path.length - 2));
    edits.tokens.forEach((token, index) => {
      const text = token.kind === 'string' ? undefined : textOf(token);
      if (text === undefined || !twins.has(text.toLowerCase())) return;
      if (mentions.length > 1 || !columnTokens.has(index)) {
        throw unsupported(
          `Several columns of ${quoted(fullName(table))} are named ${quoted(text)} but for case. ` +
            'Use that name only as a plain column, in a query on this table alone',
        );
      }
      const match = matchName(text, names, 'column');
      if (match === undefined) throw invalid(`There is no column ${quoted(text)}`);
      edits.replace(index, 1, quoteName(inView[names.indexOf(match)]!));
    });
  }
}

function sameName(left: string, right: string): boolean {
  return left.toLowerCase() === right.toLowerCase();
}
