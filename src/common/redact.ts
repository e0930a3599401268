/** Shorter texts are common words too, and a gap where one stood would give it away. */
const SHORTEST_HIDDEN = 8;

/** A last defence for logs and reports: hides secrets as they are, and as JSON and URLs spell them. */
export function redactor(secrets: readonly string[], shortest = SHORTEST_HIDDEN): (text: string) => string {
  const spellings = secrets
    .filter((secret) => secret.length >= shortest)
    .flatMap((secret) => [
      secret,
      JSON.stringify(secret).slice(1, -1),
      encodeURIComponent(Buffer.from(secret).toString()),
    ]);
  const longestFirst = [...new Set(spellings)].sort((left, right) => right.length - left.length);
  return (text) => longestFirst.reduce((shown, secret) => shown.replaceAll(secret, '***'), text);
}
