import { invalid } from '../../../src/common/errors.js';
import { type Lexicon, soleQuery } from '../../../src/remote-sql/subquery.js';
import { isSendable } from '../schema/names.js';

const LEXICON: Lexicon = {
  quoted: /'[^']*'?|"[^"]*"?/,
  comment: /--[^\r\n]*|\/\*.*?(?:\*\/|$)/,
  opening: /SELECT|WITH|VALUES/,
};

/** The user's query without a closing semicolon, once it is known to be one whole query. */
export function queryText(query: string): string {
  const text = isSendable(query) ? soleQuery(query, LEXICON) : undefined;
  if (text !== undefined) return text;
  throw invalid('native_query takes one SELECT, with balanced brackets. Use native_execute for other statements');
}
