/** The memory behind every typed array within plain data, for a transfer list. */
export function transferablesOf(data: unknown): ArrayBuffer[] {
  const found = new Set<ArrayBuffer>();
  const visit = (value: unknown): void => {
    if (typeof value !== 'object' || value === null) return;
    if (!ArrayBuffer.isView(value)) Object.values(value).forEach(visit);
    // Small buffers may be Node's shared pool or a module's constant, and copying them is as fast.
    else if (value.buffer instanceof ArrayBuffer && value.buffer.byteLength > Buffer.poolSize) found.add(value.buffer);
  };
  visit(data);
  return [...found];
}
