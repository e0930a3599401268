import { invalid } from '../common/errors.js';
import { isKeyword, type Token } from './tokens.js';

const CHAINS = [
  { keywords: ['UNION', 'INTERSECT', 'EXCEPT'], most: 2000 },
  { keywords: ['AND', 'OR'], most: 20_000 },
];

/** Planning time grows with the square of these, and cannot be interrupted. */
export function checkChains(query: readonly Token[]): void {
  for (const { keywords, most } of CHAINS) {
    if (query.filter((token) => isKeyword(token, ...keywords)).length > most) {
      throw invalid(`The query uses ${keywords.join(', ')} more than the limit of ${most} times`);
    }
  }
}
