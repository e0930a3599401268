import { createRequire } from 'node:module';

// A package may refer to itself by name, which works from the sources and from dist/ alike.
export const VERSION = (createRequire(import.meta.url)('jetway/package.json') as { version: string }).version;
