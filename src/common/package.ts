import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

// A package may refer to itself by name, which works from the sources and from dist/ alike.
const MANIFEST = 'jetway/package.json';
const require = createRequire(import.meta.url);

export const VERSION = (require(MANIFEST) as { version: string }).version;
export const PROTO_FOLDER = join(dirname(require.resolve(MANIFEST)), 'proto');
