import { quoteText } from '../sql/quote.js';
import type { Token } from '../sql/tokens.js';

const TIME_MACROS = {
  now: 'TIMESTAMPTZ',
  get_current_timestamp: 'TIMESTAMPTZ',
  transaction_timestamp: 'TIMESTAMPTZ',
  current_localtimestamp: 'TIMESTAMP',
  today: 'DATE',
  current_date: 'DATE',
};
const TIME_WORDS =
  /^"?(now|today|ago|(get_)?current_(date|timestamp|localtimestamp)|(transaction_|local)timestamp)"?$/i;
const NAME_WORDS = /^"?current_(catalog|database|schema)"?$/i;

/**
 * Macros that hide DuckDB's own functions. The time is fixed when the query is planned, so that pruning and every
 * endpoint agree on it.
 */
export function preludeOf(tokens: readonly Token[], current: { catalog: string; schema: string }): string {
  const macros: [string, string][] = [];
  if (tokens.some((token) => TIME_WORDS.test(token.text))) {
    const now = new Date().toISOString();
    for (const [name, type] of Object.entries(TIME_MACROS)) macros.push([name, `'${now}'::TIMESTAMPTZ::${type}`]);
  }
  if (tokens.some((token) => NAME_WORDS.test(token.text))) {
    macros.push(['current_catalog', quoteText(current.catalog)], ['current_database', quoteText(current.catalog)]);
    macros.push(['current_schema', quoteText(current.schema)]);
  }
  return macros.map(([name, body]) => `CREATE TEMP MACRO "${name}"() AS ${body};`).join('');
}
