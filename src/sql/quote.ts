export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteText(text: string): string {
  // DuckDB's parser stops at NUL, and may take other spaces for plain ones after an unusual quote.
  if (/[\0\u00a0\u2000-\u200f\u202f\u205f\u2060\u3000\ufeff]/.test(text)) {
    return `decode(from_hex('${Buffer.from(text).toString('hex')}'))`;
  }
  return `'${text.replaceAll("'", "''")}'`;
}

/** Names that DuckDB can tell apart: it ignores case, and takes no empty name. A repeat gets a suffix. */
export function distinctNames(names: readonly string[]): string[] {
  const reserved = new Set(names.map((name) => name.toLowerCase()));
  const taken = new Set<string>();
  return names.map((original, index) => {
    const base = original.replaceAll('\0', '') || `v${index + 1}`;
    let name = base;
    const isFree = (): boolean =>
      !taken.has(name.toLowerCase()) && (name === original || !reserved.has(name.toLowerCase()));
    for (let suffix = 1; !isFree(); suffix++) name = `${base}_${suffix}`;
    taken.add(name.toLowerCase());
    return name;
  });
}
