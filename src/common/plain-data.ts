/**
 * JSON that also carries bigint, bytes, NaN, the infinities and -0. Unlike V8's serialiser, its format does not depend
 * on the Node version, so replicas can differ. Strings that start with the marker are escaped.
 */
const MARKER = '~';

export function encodePlainData(data: unknown): string {
  return JSON.stringify(data, function (this: Record<string, unknown>, key: string, converted: unknown): unknown {
    const value = this[key]; // A Buffer has already been through its toJSON.
    if (typeof value === 'bigint') return `${MARKER}i${value}`;
    if (typeof value === 'string') return value.startsWith(MARKER) ? `${MARKER}s${value}` : value;
    if (typeof value === 'number' && !Number.isFinite(value)) return `${MARKER}f${value}`;
    if (Object.is(value, -0)) return `${MARKER}f-0`;
    if (value instanceof Uint8Array) return `${MARKER}b${Buffer.from(value).toString('base64')}`;
    return converted;
  });
}

export function decodePlainData(text: string): unknown {
  return JSON.parse(text, (_key, value: unknown): unknown => {
    if (typeof value !== 'string' || !value.startsWith(MARKER)) return value;
    const body = value.slice(2);
    if (value[1] === 'i') return BigInt(body);
    if (value[1] === 'f') return Number(body);
    return value[1] === 'b' ? new Uint8Array(Buffer.from(body, 'base64')) : body;
  });
}
