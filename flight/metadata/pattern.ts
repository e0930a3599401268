export const PATTERN_ESCAPE = '\\';

const ANY_RUN = Symbol('%');
const ANY_ONE = Symbol('_');

/** A test for names against a pattern with `%` and `_`. Not a RegExp, which a pattern could keep busy for hours. */
export function patternTest(pattern: string | undefined): (name: string) => boolean {
  if (pattern === undefined) return () => true;
  // A backslash before anything else stands for itself, since ADBC sends names unescaped.
  const tokens = (pattern.replace(/(?<!\\)%+/g, '%').match(/\\[%_\\]|./gsu) ?? []).map((token) => {
    if (token === '%') return ANY_RUN;
    return token === '_' ? ANY_ONE : token.replace(/^\\(?=.)/, '');
  });
  return (name) => {
    const characters = Array.from(name);
    let [next, lastRun, runEnd] = [0, -1, 0];
    for (let at = 0; at < characters.length;) {
      if (tokens[next] === ANY_RUN) [lastRun, runEnd] = [next++, at];
      else if (tokens[next] === ANY_ONE || tokens[next] === characters[at]) [next, at] = [next + 1, at + 1];
      else if (lastRun < 0) return false;
      else [next, at] = [lastRun + 1, ++runEnd];
    }
    while (tokens[next] === ANY_RUN) next++;
    return next === tokens.length;
  };
}
