import { type JetwayError, quoted, unsupported } from '../../../../src/common/errors.js';

export const unknownEncoding = (what: string): JetwayError => unsupported(`Jetway cannot read ${what}`);

export function expectVersion(version: number, known: readonly number[], what: string): number {
  if (!known.includes(version)) throw unknownEncoding(`version ${version} of ${what}`);
  return version;
}

export const mistyped = (type: string): Error => new RangeError(`its values are not of its type, ${quoted(type)}`);
