import { z } from 'zod';
import { damaged, type JetwayError, quoted, unsupported } from '../../../src/common/errors.js';
import {
  type EclField,
  type EclType,
  KINDS,
  PAYLOAD,
  type RecordType,
  type TextKind,
  type TextType,
  UNSIGNED,
  VARIABLE,
} from './ecl-type.js';

const MOST_FIELDS = 20_000;
const MOST_NESTING = 32;
const MOST_FIXED_LENGTH = 2 ** 24;

/** Kinds that occur only in stored rows. */
const STORED = { bitfield: 9, keyed: 10, blob: 15, row: 22, swapped: 26, packed: 28, filepos: 29, ifblock: 43 };
const DICTIONARY = 46;
/** Alien, holds an unknown type, cannot be interpreted, cannot be serialized. */
const UNREADABLE = 0x800 | 0x10000000 | 0x20000000 | 0x80000000;
const TEXT_KINDS: readonly TextKind[] = ['string', 'varstring', 'qstring', 'unicode', 'varunicode', 'utf8', 'data'];
const SHORT_PREFIXES: Readonly<Record<number, number>> = { 1: 1, 2: 2, 4294967282: 1, 4294967283: 2 };
/** What an index stores when its last field is no integer. */
const FILLER = '__internal_fpos__';

const bits = z.number().int();
const fieldJson = z.looseObject({
  name: z.string().optional(),
  type: z.string(),
  flags: bits.optional(),
  xpath: z.string().optional(),
  init: z.string().optional(),
});
const typeJson = z.looseObject({
  fieldType: bits,
  length: bits.transform((length) => length >>> 0).default(0),
  child: z.string().optional(),
  fields: z.array(fieldJson).optional(),
  locale: z.string().optional(),
});
type TypeJson = z.infer<typeof typeJson>;
type FieldJson = z.infer<typeof fieldJson>;

export interface Layout {
  /** Goes back to the row service untouched: it trusts this over the file. */
  readonly stored: Readonly<Record<string, unknown>> & { readonly fields: readonly FieldJson[] };
  readonly record: RecordType;
  /** If the file is an index, this many of the stored fields are its key. */
  readonly keyedFields: number;
}

/** Takes the JSON of a record type, or its text. */
export function parseLayout(json: unknown, file: string): Layout {
  const parser = new LayoutParser(json, file);
  const { fields } = parser.record(parser.root, '', 0);
  const stored = parser.stored as Layout['stored'];
  const payload = stored.fields.findIndex(({ flags = 0 }) => flags & PAYLOAD);
  const shown = fields.filter(({ name }) => name !== FILLER);
  if (shown.length === 0) throw parser.damage('', 'it has no fields');
  return { stored, record: { kind: 'record', fields: shown }, keyedFields: payload < 0 ? fields.length : payload };
}

class LayoutParser {
  readonly stored: Readonly<Record<string, unknown>>;
  readonly root: TypeJson;
  readonly #types = new Map<string, TypeJson>();
  /** Types are shared, so a small layout can stand for a huge one. */
  #room = MOST_FIELDS;

  constructor(
    json: unknown,
    private readonly file: string,
  ) {
    try {
      this.stored = (typeof json === 'string' ? JSON.parse(json) : json) as Record<string, unknown>;
    } catch {
      throw this.damage('', 'it is not JSON');
    }
    this.root = this.#checked(this.stored, '');
    if (kindOf(this.root) !== KINDS.record) throw this.damage('', 'it is not a record');
  }

  damage(path: string, reason: string): JetwayError {
    return damaged(`The layout of ${quoted(this.file)} cannot be read${path && ` at ${quoted(path)}`}: ${reason}`);
  }

  record(json: TypeJson, path: string, depth: number): RecordType {
    const fields = this.#fields(json, path, depth);
    if (fields.length === 0) throw this.damage(path, 'it has no fields');
    if (new Set(fields.map(({ name }) => name.toLowerCase())).size < fields.length) {
      throw this.damage(path, 'two fields have the same name');
    }
    return { kind: 'record', fields };
  }

  #fields({ fields = [] }: TypeJson, path: string, depth: number): EclField[] {
    return fields.flatMap(({ name = '', type: id, xpath, init }): EclField[] => {
      const inner = path && name ? `${path}.${name}` : path + name;
      const json = this.#named(id, inner, depth);
      if (kindOf(json) === STORED.ifblock) {
        return this.#fields(json, path, depth + 1).map((field) => ({ ...field, filterable: false }));
      }
      if (!name) throw this.damage(path, 'a field has no name');
      const type = this.#type(json, inner, depth + 1);
      const isEbcdic = /string$/.test(type.kind) && (json.fieldType & UNSIGNED) !== 0;
      const asStored = kindOf(json) === KINDS[type.kind] && !isEbcdic && !(isEmptyFixed(json) && 'prefix' in type);
      const filterable = asStored || kindOf(json) === STORED.keyed || kindOf(json) === STORED.swapped;
      return [{ name, type, xpath, init: asStored ? init : undefined, filterable }];
    });
  }

  #type(json: TypeJson, path: string, depth: number): EclType {
    const { length } = json;
    const signed = !(json.fieldType & UNSIGNED);
    const child = (): TypeJson => this.#named(json.child ?? '', path, depth);
    const demand = (holds: boolean): void => {
      if (!holds) throw this.damage(path, `its length ${length} does not fit its type`);
    };
    switch (kindOf(json)) {
      case KINDS.boolean:
        return { kind: 'boolean' };
      case KINDS.integer:
      case STORED.swapped:
      case STORED.keyed:
        demand(length >= 1 && length <= 8);
        return { kind: 'integer', bytes: length, signed };
      case STORED.packed:
      case STORED.filepos:
        return { kind: 'integer', bytes: 8, signed };
      case STORED.bitfield: {
        const width = (length >>> 8) & 0xff;
        demand(width >= 1 && width <= 64);
        return { kind: 'integer', bytes: Math.ceil(width / 8), signed };
      }
      case KINDS.real:
        demand(length === 4 || length === 8);
        return { kind: 'real', bytes: length as 4 | 8 };
      case KINDS.decimal: {
        const [precision, scale] = [length & 0xffff, length >>> 16];
        demand(precision >= 1 && precision <= 64 && scale <= precision);
        return { kind: 'decimal', precision, scale, signed };
      }
      case KINDS.record:
        return this.record(json, path, depth);
      case STORED.row:
        return this.record(json.fields ? json : child(), path, depth + 1);
      case STORED.blob:
        return this.#type(child(), path, depth + 1);
      case KINDS.set:
        return { kind: 'set', item: this.#type(child(), path, depth + 1) };
      case KINDS.dataset:
      case DICTIONARY:
        return { kind: 'dataset', item: this.record(child(), path, depth + 1) };
      default:
        demand((json.fieldType & VARIABLE) !== 0 || length <= MOST_FIXED_LENGTH);
        return this.#text(json, path);
    }
  }

  #text(json: TypeJson, path: string): TextType {
    const kind = TEXT_KINDS.find((name) => KINDS[name] === kindOf(json));
    if (!kind) throw this.#unreadable(path, json);
    const { length, locale } = json;
    // A value of no bytes is asked for with its count, so that every value takes room in a reply.
    if (!(json.fieldType & VARIABLE) && length > 0 && kind !== 'utf8') return { kind, length, prefix: 0, locale };
    return { kind, prefix: kind.startsWith('var') ? 0 : prefixOf(json), locale };
  }

  #named(id: string, path: string, depth: number): TypeJson {
    if (depth > MOST_NESTING) throw this.damage(path, `it nests deeper than ${MOST_NESTING} levels`);
    if (this.#room-- === 0) throw this.damage('', `it has more than ${MOST_FIELDS} fields`);
    if (!this.#types.has(id)) this.#types.set(id, this.#checked(this.stored[id], path));
    return this.#types.get(id)!;
  }

  #checked(json: unknown, path: string): TypeJson {
    const { data } = typeJson.safeParse(json);
    if (!data) throw this.damage(path, 'its type is missing or malformed');
    // A record carries the flags of its fields, which can be named.
    if (data.fieldType & UNREADABLE && (!data.fields || data.fields.every((field) => !this.#isUnreadable(field)))) {
      throw this.#unreadable(path, data);
    }
    return data;
  }

  #isUnreadable({ type }: FieldJson): boolean {
    return ((typeJson.safeParse(this.stored[type]).data?.fieldType ?? 0) & UNREADABLE) !== 0;
  }

  #unreadable(path: string, { fieldType }: TypeJson): JetwayError {
    const owner = `${path ? `The column ${quoted(path)} of` : 'The record of'} ${quoted(this.file)}`;
    return unsupported(`${owner} has a type (${fieldType}) that only compiled ECL can read, such as an alien type`);
  }
}

const kindOf = ({ fieldType }: TypeJson): number => fieldType & 0xff;
const isEmptyFixed = ({ fieldType, length }: TypeJson): boolean => !(fieldType & VARIABLE) && length === 0;
const prefixOf = ({ fieldType, length }: TypeJson): number => (fieldType & VARIABLE && SHORT_PREFIXES[length]) || 4;
