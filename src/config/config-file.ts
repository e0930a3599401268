import { readFileSync } from 'node:fs';
import {
  type Document,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  visit,
  type YAMLError,
} from 'yaml';
import { codeOf, messageOf } from '../common/errors.js';
import { ConfigError } from './config.js';

export type KeyPath = readonly PropertyKey[];

/** Settings as they were written, every scalar as text, with a way to point at one. */
export interface ConfigSource {
  readonly data: unknown;
  /** An object would put keys that look like numbers first. */
  readonly firstCatalog?: string;
  errorAt(path: KeyPath, problem: string): ConfigError;
}

export const NO_FILE: ConfigSource = { data: {}, errorAt: (_, problem) => new ConfigError(problem) };

export function readConfigFile(file: string): ConfigSource {
  const lines = new LineCounter();
  // The failsafe schema keeps 0123 and 1e5 as they are written. Pretty errors would quote the line, secrets and all.
  const options = { schema: 'failsafe', merge: true, prettyErrors: false, lineCounter: lines } as const;
  const text = readText(file);
  const document = parseDocument(text, options);
  const at = (offset: number, problem: string): ConfigError =>
    new ConfigError(`${file}, line ${lines.linePos(offset).line}: ${problem}`);
  const [error] = [...document.errors, ...document.warnings];
  if (error) {
    const problem = error.code.toLowerCase().replaceAll('_', ' ');
    throw at(error.pos[0], `not valid YAML (${problem})${hintFor(error, text, lines)}`);
  }
  visit(document, {
    Scalar(role, { type, source = '', range }) {
      // Templates write this for a missing value, and it must not become somebody's password.
      if (role === 'key' || type !== 'PLAIN' || !/^(null|Null|NULL|~)$/.test(source)) return;
      throw at(range![0], 'null is no setting: leave the key out, or put the text in quotes');
    },
  });
  // More likely a failed export than a wish for the defaults.
  if (!document.contents) throw at(0, 'the file holds no settings');
  const catalogs = document.get('catalogs');
  const firstKey = isMap(catalogs) ? catalogs.items[0]?.key : undefined;
  const firstCatalog = isScalar(firstKey) && typeof firstKey.value === 'string' ? firstKey.value : undefined;
  try {
    return {
      data: document.toJS(),
      firstCatalog,
      errorAt: (path, problem) => at(offsetOf(document, path), problem),
    };
  } catch {
    throw at(0, 'an alias has no anchor before it, or expands too far');
  }
}

function hintFor({ code, pos: [offset] }: YAMLError, text: string, lines: LineCounter): string {
  const line = text.split('\n')[lines.linePos(offset).line - 1] ?? '';
  if (line.includes('\u00a0')) return '. The line has a no-break space, as copied text may: type a plain one';
  if (text[offset] === '*' || text[offset - 1] === '*') return '. In a pattern, put * in quotes';
  return code !== 'DUPLICATE_KEY' && line.includes('${') ? '. Inside { } or [ ], put ${...} in quotes' : '';
}

export function readText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new ConfigError(
      `Cannot read ${file}: ${codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error)}`,
    );
  }
  return decodeText(bytes, file).replace(/\r\n?/g, '\n');
}

/** UTF-8, or the UTF-16 that Windows tools write. */
export function decodeText(bytes: Buffer, file: string): string {
  const [first, second] = bytes;
  const encoding = first === 0xff || second === 0 ? 'utf-16le' : first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const line = new TextDecoder(encoding).decode(bytes).split('\ufffd')[0]!.split('\n').length;
    throw new ConfigError(`${file}, line ${line}: not ${encoding.toUpperCase()} text; save the file as UTF-8`);
  }
}

/** Where the key stands, or the nearest one above it that exists. */
function offsetOf(document: Document, path: KeyPath): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
    const item: unknown = isSeq(node) ? node.items[Number(step)] : pair?.key;
    offset = (item as Node | undefined)?.range?.[0] ?? offset;
    node = pair ? pair.value : item;
  }
  return offset;
}
