/** What a source's SQL passes over. An end is optional in both, so that no input makes the search start over. */
export interface Lexicon {
  /** Text and quoted names. */
  readonly quoted: RegExp;
  readonly comment: RegExp;
  /** The words that a query may start with. */
  readonly opening: RegExp;
}

/**
 * A user's query without its closing semicolon, or undefined unless it is one whole query. One that closed a bracket
 * of ours would escape the filter that follows it.
 */
export function soleQuery(query: string, { quoted, comment, opening }: Lexicon): string | undefined {
  const opaque = new RegExp(`${quoted.source}|${comment.source}`, 'gs');
  const isQuoted = new RegExp(`^(?:${quoted.source})`, 's');
  const code = query.replace(opaque, (part) => (isQuoted.test(part) ? '_' : ' ').repeat(part.length)).trimEnd();
  const body = code.replace(/;$/, '');
  const starts = new RegExp(`^[\\s(]*(?:${opening.source})\\b`, 'i').test(body);
  return starts && !body.includes(';') && isBalanced(body) ? query.slice(0, body.length) : undefined;
}

/** The line breaks make a closing comment harmless. */
export const asSubquery = (query: string): string => `(\n${query}\n)`;

function isBalanced(code: string): boolean {
  let depth = 0;
  for (const [bracket] of code.matchAll(/[()]/g)) if ((depth += bracket === '(' ? 1 : -1) < 0) return false;
  return depth === 0;
}
