import { invalid, quoted } from '../../../src/common/errors.js';
import { foldCase } from '../../../src/common/names.js';
import type { TableName } from '../../../src/contract/connector.js';

export const DEFAULT_SCHEMA = 'default';
/** Holds the files of shared writes, inside the scope of their table. */
export const HIDDEN_SCOPE = '_jetway';

/** A real scope of that name, in ECL's spelling for an absolute name. */
const SCOPE_NAMED_DEFAULT = '~default';
/** To HPCC, a name under one of these is the address of another machine or cluster. */
const SPECIAL_SCOPES = ['foreign', 'remote', 'file', 'plane'];
const MOST_CHARACTERS = 1000;
/** Leaves room in a 255-byte file name for what HPCC appends. */
const MOST_NEW_SEGMENT = 200;

/** Printable ASCII in lower case, without what HPCC takes for a wildcard, a list, a cluster or a path. */
function isSegment(text: string): boolean {
  return /^[ -~]+$/.test(text) && !/[A-Z*?"/:<>\\|{}@~]|^ | $|^\.+$/.test(text);
}

/** Undefined if no file that Jetway serves can have this name. */
export function logicalNameOf({ schema, table }: TableName): string | undefined {
  const scope = schema === SCOPE_NAMED_DEFAULT ? DEFAULT_SCHEMA : schema;
  const scopes = schema === DEFAULT_SCHEMA ? [] : scope.split('::');
  if (scopes.includes(HIDDEN_SCOPE) || SPECIAL_SCOPES.includes(scopes[0] ?? '')) return undefined;
  const segments = [...scopes, table];
  return schema.length + table.length <= MOST_CHARACTERS && segments.every(isSegment) ? segments.join('::') : undefined;
}

/** Undefined for a file that is hidden, or that no query could name. */
export function tableNameOf(logicalName: string): TableName | undefined {
  const segments = logicalName.split('::');
  const table = segments.pop()!;
  const scope = segments.join('::');
  const name = { schema: scope === DEFAULT_SCHEMA ? SCOPE_NAMED_DEFAULT : scope || DEFAULT_SCHEMA, table };
  return logicalNameOf(name) === logicalName ? name : undefined;
}

/** New names become paths on its nodes, so they are held to plain characters. */
export function nameToWrite({ schema, table }: TableName): string {
  const name = logicalNameOf({ schema: foldCase(schema), table: foldCase(table) });
  if (name?.split('::').every((segment) => /^\w[\w.-]*$/.test(segment) && segment.length <= MOST_NEW_SEGMENT)) {
    return name;
  }
  throw invalid(
    `HPCC cannot write ${quoted(table)} in the scope ${quoted(schema)}. Each part of the name takes up to ` +
      `${MOST_NEW_SEGMENT} letters, digits, "_", "." and "-", and the scopes ${SPECIAL_SCOPES.join(', ')} ` +
      `and ${HIDDEN_SCOPE} are reserved`,
  );
}
