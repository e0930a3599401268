import { pipeline, type Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib';
import { quoted, unsupported } from '../../../src/common/errors.js';

const DECOMPRESSORS = new Map<string, () => Transform>([
  ['gzip', createGunzip],
  ['deflate', createInflate],
  ['br', createBrotliDecompress],
]);

/** We ask for no compression, but a proxy may apply it all the same. A fault on either side ends both streams. */
export function decompressed(body: Readable, encoding = 'identity'): Readable {
  if (encoding === 'identity') return body;
  const create = DECOMPRESSORS.get(encoding.toLowerCase());
  if (create) return pipeline(body, create(), () => undefined);
  body.on('error', () => undefined).destroy();
  throw unsupported(`Hydrolix's reply is compressed with ${quoted(encoding)}: turn that off in the proxy before it`);
}
