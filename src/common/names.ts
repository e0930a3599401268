import { invalid, quoted } from './errors.js';

/** Finds a name without regard to case. If several differ only in case, the exact spelling wins. */
export function matchName(wanted: string, names: readonly string[], what: string): string | undefined {
  if (names.includes(wanted)) return wanted;
  const folded = wanted.toLowerCase();
  const matches = names.filter((name) => name.toLowerCase() === folded);
  if (matches.length > 1) {
    throw invalid(`The ${what} ${quoted(wanted)} is ambiguous: write ${matches.map(quoted).join(' or ')}`);
  }
  return matches[0];
}

/** The first name that is given a second time. */
export function firstRepeat(names: readonly string[]): string | undefined {
  const seen = new Set<string>();
  return names.find((name) => seen.size === seen.add(name).size);
}

/** For DuckDB and HPCC, which ignore the case of ASCII letters only. */
export function foldCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** The known name that is fewest edits away. */
export function nearestName(wanted: string, names: readonly string[]): string | undefined {
  const folded = wanted.slice(0, 200).toLowerCase();
  let best: { name: string; edits: number } | undefined;
  for (const name of names) {
    const edits = editDistance(folded, name.toLowerCase());
    if (!best || edits < best.edits) best = { name, edits };
  }
  return best?.name;
}

/** A sentence to append to a message, or nothing if no name is close. */
export function didYouMean(wanted: string, names: readonly string[]): string {
  const nearest = nearestName(wanted, names);
  if (nearest === undefined) return '';
  const close = editDistance(wanted.slice(0, 200).toLowerCase(), nearest.toLowerCase()) <= 1 + nearest.length / 3;
  return close ? `. Did you mean ${quoted(nearest)}?` : '';
}

function editDistance(from: string, to: string): number {
  let previous = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 1; i <= from.length; i++) {
    const current = [i];
    for (let j = 1; j <= to.length; j++) {
      const replace = previous[j - 1]! + (from[i - 1] === to[j - 1] ? 0 : 1);
      current.push(Math.min(replace, previous[j]! + 1, current[j - 1]! + 1));
    }
    previous = current;
  }
  return previous[to.length]!;
}
