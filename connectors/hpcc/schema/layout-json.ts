import { type EclType, fixedBytes, KINDS, leastBytes, type RecordType, UNSIGNED, VARIABLE } from './ecl-type.js';
import type { Layout } from './parse-layout.js';

interface TypeJson {
  readonly fieldType: number;
  readonly length: number;
  readonly [key: string]: unknown;
}

/** A record type as the row service takes it. */
export function layoutJson(record: RecordType): object {
  const types = new Map<string, { id: string; json: TypeJson }>();
  const refer = (type: EclType): { id: string; json: TypeJson } => {
    const json = describe(type);
    const key = JSON.stringify(json);
    if (!types.has(key)) types.set(key, { id: `ty${types.size + 1}`, json });
    return types.get(key)!;
  };
  const describe = (type: EclType): TypeJson => {
    const unsigned = 'signed' in type && !type.signed ? UNSIGNED : 0;
    const fieldType = KINDS[type.kind] | unsigned | (fixedBytes(type) === undefined ? VARIABLE : 0);
    if (type.kind === 'decimal') return { fieldType, length: type.precision + type.scale * 0x10000 };
    if (type.kind === 'record') {
      const fields = type.fields.map(({ name, type: member, xpath, init }) => {
        const { id, json } = refer(member);
        return { name, type: id, flags: json.fieldType, xpath, init };
      });
      return { fieldType, length: leastBytes(type), fields };
    }
    if ('item' in type) return { fieldType, length: 0, child: refer(type.item).id };
    if (!('prefix' in type)) return { fieldType, length: leastBytes(type) };
    const shortPrefix = type.prefix % 4;
    return { fieldType, length: type.length ?? shortPrefix, locale: type.locale ?? (hasLocale(type) ? '' : undefined) };
  };
  const root = describe(record);
  return { ...Object.fromEntries([...types.values()].map(({ id, json }) => [id, json])), ...root };
}

const hasLocale = ({ kind }: EclType): boolean => kind === 'unicode' || kind === 'varunicode' || kind === 'utf8';

/** The stored layout of an index, cut down to what its top-level key holds. */
export function keyedLayoutJson({ stored, record, keyedFields }: Layout): object {
  const key: RecordType = { kind: 'record', fields: record.fields.slice(0, keyedFields) };
  return { ...stored, fieldType: KINDS.record, length: leastBytes(key), fields: stored.fields.slice(0, keyedFields) };
}
