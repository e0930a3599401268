import { invalid } from '../../../src/common/errors.js';
import { type Lexicon, soleQuery } from '../../../src/remote-sql/subquery.js';

const LEXICON: Lexicon = {
  quoted: /'(?:[^'\\]|\\.)*'?|"(?:[^"\\]|\\.)*"?|`(?:[^`\\]|\\.)*`?|(?<!\w)(\$\w*\$).*?(?:\1|$)/,
  comment: /\/\*.*?(?:\*\/|$)|(?:--|\/\/|#[ !])[^\n]*/,
  opening: /SELECT|WITH/,
};
/** ClickHouse's default limit on a query's text. */
const LONGEST_QUERY = 2 ** 18;

/** The user's query, to be selected from. Inside a SELECT, whatever it says can change nothing. */
export function queryText(query: string): string {
  if (query.length > LONGEST_QUERY) throw invalid(`native_query takes at most ${LONGEST_QUERY} characters`);
  const text = soleQuery(query, LEXICON);
  if (text !== undefined) return text;
  throw invalid('native_query takes one SELECT, with each parenthesis matched. Hydrolix catalogs are read-only');
}
