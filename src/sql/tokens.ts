import { invalid } from '../common/errors.js';

export const MAX_SQL_BYTES = 4 * 2 ** 20;
export const MAX_NESTING = 200;

export interface Token {
  readonly kind: 'word' | 'name' | 'string' | 'number' | 'parameter' | 'symbol';
  readonly text: string;
  /** Whether space or a comment precedes it. */
  readonly gap: '' | ' ' | '\n';
}

// DuckDB turns these spaces into plain ones before it parses, which would shift the positions that it reports.
const SPACE = String.raw`\s\u00a0\u2000-\u200f\u202f\u205f\u2060\u3000\ufeff`;
const LETTER = String.raw`(?:[A-Za-z_]|[^\0-\x7f${SPACE}])`;
const PATTERNS: readonly (readonly [Token['kind'] | 'gap', string])[] = [
  ['gap', String.raw`[${SPACE}]+|--[^\r\n]*|/\*`],
  ['string', String.raw`[Ee]?'|\$(?:${LETTER}(?:${LETTER}|\d)*)?\$`],
  ['name', '"'],
  ['word', String.raw`${LETTER}(?:${LETTER}|[\d$])*`],
  ['number', String.raw`(?:\d[\d_]*(?:\.(?!\.)[\d_]*)?|\.\d[\d_]*)(?:[Ee][+-]?\d+)?`],
  ['parameter', String.raw`\?\d*|\$(?:\d+|${LETTER}(?:${LETTER}|\d)*)`],
  ['symbol', '[^]'],
];
const TOKEN = new RegExp(PATTERNS.map(([, pattern]) => `(${pattern})`).join('|'), 'y');

/** Splits SQL as DuckDB's lexer does, well enough to find statements, names and parameters. Drops comments. */
export function tokenize(sql: string): Token[] {
  if (Buffer.byteLength(sql) > MAX_SQL_BYTES) throw invalid(`The SQL text is over the limit of ${MAX_SQL_BYTES} bytes`);
  if (sql.includes('\0')) throw invalid('The SQL text holds a NUL character; write chr(0), or bind a parameter');
  const tokens: Token[] = [];
  let gap: Token['gap'] = '';
  let depth = 0;
  for (let start = 0; start < sql.length;) {
    TOKEN.lastIndex = start;
    const match = TOKEN.exec(sql)!;
    const [kind] = PATTERNS[match.indexOf(match[0], 1) - 1]!;
    const opens = kind === 'string' || kind === 'name' || match[0] === '/*';
    const text = opens ? sql.slice(start, endOfQuoted(sql, start, match[0])) : match[0];
    start += text.length;
    if (kind === 'gap') {
      gap = gap === '\n' || text.includes('\n') ? '\n' : ' ';
      continue;
    }
    const token = { kind, text, gap };
    depth = Math.max(0, depth + nestingStep(token));
    if (depth > MAX_NESTING) throw invalid(`The SQL nests brackets deeper than the limit of ${MAX_NESTING}`);
    tokens.push(token);
    gap = '';
  }
  return tokens;
}

export function render(tokens: readonly Token[]): string {
  return tokens.map((token) => token.gap + token.text).join('');
}

export function nestingStep({ kind, text }: Token): number {
  return kind !== 'symbol' ? 0 : '([{'.includes(text) ? 1 : ')]}'.includes(text) ? -1 : 0;
}

/** Splits at a symbol outside all brackets. */
export function splitTokens(tokens: readonly Token[], separator: string): Token[][] {
  const parts: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    depth += nestingStep(token);
    if (depth === 0 && token.text === separator) parts.push([]);
    else parts.at(-1)!.push(token);
  }
  return parts;
}

export function isKeyword(token: Token | undefined, ...keywords: string[]): boolean {
  return token?.kind === 'word' && keywords.includes(token.text.toUpperCase());
}

/** What a word, a quoted name or a string without backslash escapes spells. */
export function textOf({ kind, text }: Token): string | undefined {
  if (kind === 'word') return text;
  const quote = text[0]!;
  const tag = kind === 'string' && quote === '$' ? text.indexOf('$', 1) + 1 : 0;
  if (tag > 0) return text.slice(tag, -tag);
  return quote === '"' || quote === "'" ? text.slice(1, -1).replaceAll(quote + quote, quote) : undefined;
}

function endOfQuoted(sql: string, start: number, opening: string): number {
  const closing = opening === '/*' ? '*/' : opening.startsWith('$') ? opening : opening.slice(-1);
  const escapes = /^e'/i.test(opening);
  for (let at = start + opening.length, depth = 1; at < sql.length; at++) {
    if (escapes && sql[at] === '\\') at++;
    else if (opening === '/*' && sql.startsWith(opening, at)) [depth, at] = [depth + 1, at + 1];
    else if (!sql.startsWith(closing, at)) continue;
    else if (closing.length === 1 && sql[at + 1] === closing) at++;
    else if (--depth === 0) return at + closing.length;
    else at++;
  }
  throw invalid(`Syntax error: the ${opening.slice(0, 40)} at character ${start + 1} is never closed`);
}
