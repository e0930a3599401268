import { quoted } from '../../../../src/common/errors.js';
import { callFunction } from './functions.js';
import { binary, unary } from './operators.js';
import { checkedLong, type Expression, literal, type Resolver } from './values.js';

const MOST_DEPTH = 200;
const MOST_TOKENS = 5000;
const TOKEN =
  /\s*('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\d+\.?\d*(?:[eE][+-]?\d+)?|\.\d+(?:[eE][+-]?\d+)?|[a-zA-Z_$][\w$]*|[<>=!]=|&&|\|\||\S)/gsy;
/** Loosest first. Druid gives AND and OR one level, and so too all comparisons. */
const LEVELS = [
  ['&&', '||'],
  ['<', '<=', '>', '>=', '==', '!='],
  ['+', '-'],
  ['*', '/', '%'],
];
const ESCAPES: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };
const WORDS = new Map([
  ['null', null],
  ['NaN', NaN],
  ['Infinity', Infinity],
]);

/** Compiles an expression of Druid's native language, or throws an error that says what is wrong with it. */
export function parseExpression(text: string, resolve: Resolver): Expression {
  const tokens = [...text.trimEnd().matchAll(TOKEN)].map((match) => match[1]!);
  if (tokens.length > MOST_TOKENS) throw new RangeError(`an expression has at most ${MOST_TOKENS} tokens`);
  let [at, depth] = [0, 0];
  const take = (...wanted: readonly string[]): string | undefined =>
    wanted.includes(tokens[at] ?? '') ? tokens[at++] : undefined;
  const unexpected = (): Error =>
    new SyntaxError(at < tokens.length ? `unexpected ${quoted(tokens[at]!)}` : 'it ends early');
  const close = <Result>(result: Result): Result => {
    if (!take(')')) throw unexpected();
    return result;
  };
  const nested = (parse: () => Expression): Expression => {
    if (++depth > MOST_DEPTH) throw new RangeError(`it is nested deeper than ${MOST_DEPTH} levels`);
    const expression = parse();
    depth--;
    return expression;
  };
  const level = (index = 0): Expression => {
    const operators = LEVELS[index];
    if (!operators) return power();
    let left = level(index + 1);
    for (let operator; (operator = take(...operators));) left = binary(operator, left, level(index + 1));
    return left;
  };
  const power = (): Expression => {
    const base = nested(prefixed);
    return take('^') ? binary('^', base, nested(power)) : base;
  };
  const prefixed = (): Expression => {
    const operator = take('-', '!');
    if (operator === '-' && /^\d+$/.test(tokens[at] ?? '')) return literal(checkedLong(-BigInt(tokens[at++]!)));
    return operator ? unary(operator, nested(prefixed)) : primary();
  };
  const primary = (): Expression => {
    if (take('(')) return close(level());
    const token = tokens[at] ?? '';
    if (!/^(['"].|\.?\d|[a-zA-Z_$])/s.test(token)) throw unexpected();
    at++;
    if (/^[\d.]/.test(token)) return literal(/^\d+$/.test(token) ? checkedLong(BigInt(token)) : Number(token));
    if (token.startsWith("'")) return literal(unescape(token));
    if (token.startsWith('"')) return resolve(unescape(token));
    if (WORDS.has(token)) return literal(WORDS.get(token) as number | null);
    if (!take('(')) return resolve(token);
    const parameters: Expression[] = [];
    if (tokens[at] !== ')')
      do parameters.push(level());
      while (take(','));
    return callFunction(token.toLowerCase(), close(parameters));
  };
  const expression = level();
  if (at < tokens.length) throw unexpected();
  return expression;
}

function unescape(token: string): string {
  return token
    .slice(1, -1)
    .replace(/\\(u[\da-fA-F]{4}|.)/gs, (_, code: string) =>
      code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
    );
}
