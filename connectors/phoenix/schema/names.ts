import { invalid, quoted } from '../../../src/common/errors.js';
import type { TableName } from '../../../src/contract/connector.js';

export const DEFAULT_SCHEMA = 'default';
/** No name in Phoenix holds a quote, so this one is free for a schema that is really called `default`. */
const REAL_DEFAULT = '"default"';
const LONGEST_NAME = 1000;

export const servedSchema = (stored: string): string =>
  stored === DEFAULT_SCHEMA ? REAL_DEFAULT : stored || DEFAULT_SCHEMA;

export const storedSchema = (served: string): string =>
  served === DEFAULT_SCHEMA ? '' : served === REAL_DEFAULT ? DEFAULT_SCHEMA : served;

/** Phoenix has no escape for a quote in a name, and its catalog ends a name at a zero byte. */
export const isName = (name: string): boolean => name.length <= LONGEST_NAME && /^[^"\0\uffff\p{Cs}]+$/u.test(name);

export function identifier(name: string): string {
  if (isName(name)) return `"${name}"`;
  throw invalid(`Phoenix cannot take the name ${quoted(name)}: use 1 to ${LONGEST_NAME} characters, without " or NUL`);
}

export function qualifiedName({ schema, table }: TableName): string {
  const stored = storedSchema(schema);
  return stored ? `${identifier(stored)}.${identifier(table)}` : identifier(table);
}
