import { RE2JS } from 're2js';

/** Users' patterns run in linear time, so none can hold a thread. */
export const compilePattern = (pattern: string): RE2JS => RE2JS.compile(pattern);

export function likeMatcher(pattern: string, escape: string | undefined): (text: string) => boolean {
  if (escape !== undefined && escape.length !== 1) throw new RangeError('the escape must be one character');
  let [source, escaped] = ['', false];
  for (const character of pattern) {
    const special: boolean = !escaped;
    escaped = special && character === escape;
    if (escaped) continue;
    source += special && character === '%' ? '.*' : special && character === '_' ? '.' : RE2JS.quote(character);
  }
  const compiled = RE2JS.compile(source, RE2JS.DOTALL);
  return (text) => compiled.matches(text);
}
