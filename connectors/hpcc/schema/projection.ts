import { type DataType, type Field, sameType, typeName } from '../../../src/columns/data-type.js';
import { invalid, quoted } from '../../../src/common/errors.js';
import { didYouMean } from '../../../src/common/names.js';
import { arrowType } from './arrow-types.js';
import { type EclType, fixedBytes, type RecordType } from './ecl-type.js';

/** The fields that `hpcc.project_list` names, such as `id, address.city`, in the file's order. */
export function selectFields(record: RecordType, list: string, file: string): RecordType {
  const select = (from: RecordType, paths: readonly string[][], prefix: string): RecordType => {
    const names = from.fields.map(({ name }) => name.toLowerCase());
    for (const [first = ''] of paths)
      if (!names.includes(first)) throw unknown(prefix + first, didYouMean(first, names));
    const fields = from.fields.flatMap((field, at) => {
      const rests = paths.filter(([first]) => first === names[at]).map((path) => path.slice(1));
      const deeper = rests.filter((rest) => rest.length > 0);
      const narrow = (type: EclType): EclType => {
        if (type.kind === 'dataset') return { ...type, item: narrow(type.item) };
        if (type.kind === 'record') return select(type, deeper, `${prefix}${field.name}.`);
        throw unknown([prefix + field.name, ...deeper[0]!].join('.'), '');
      };
      if (deeper.length === 0) return rests.length > 0 ? [field] : [];
      const type = narrow(field.type);
      return [deeper.length < rests.length ? field : { ...field, type, init: undefined }];
    });
    return { kind: 'record', fields };
  };
  const unknown = (path: string, hint: string): Error =>
    invalid(`hpcc.project_list names ${quoted(path)}, which ${quoted(file)} does not have${hint}`);
  const paths = list.split(',').map((path) => path.trim().toLowerCase().split('.'));
  return select(record, paths, '');
}

/**
 * The part of a record that gives these columns, in stored order. The row service would answer a name that it lacks
 * with blanks, so every column must be there, with its planned type.
 */
export function projectRecord(record: RecordType, columns: readonly Field[], file: string, prefix = ''): RecordType {
  const stored = new Map(record.fields.map((field) => [field.name, field]));
  const projected = new Map<string, EclType>();
  for (const { name, type } of columns) {
    const project = (from: EclType | undefined, to: DataType): EclType => {
      if (from?.kind === 'record' && to.kind === 'struct')
        return projectRecord(from, to.fields, file, `${prefix}${name}.`);
      if (from && 'item' in from && to.kind === 'list') return { ...from, item: project(from.item, to.item) };
      if (from && [false, true].some((widened) => sameType(arrowType(from, widened), to))) return from;
      throw invalid(
        `The HPCC file ${quoted(file)} has no column ${quoted(prefix + name)} of type ${typeName(to)}. ` +
          "It has changed since the query was planned, or its layout is not that of its superfile's first subfile",
      );
    };
    projected.set(name, project(stored.get(name)?.type, type));
  }
  const fields = record.fields.flatMap((field) => {
    const type = projected.get(field.name);
    // A default is a value of the whole type.
    return type ? [{ ...field, type, init: type === field.type ? field.init : undefined }] : [];
  });
  return { kind: 'record', fields };
}

/** Rows without fields cannot be counted, so a scan without columns reads this. */
export function smallestField({ fields }: RecordType): RecordType {
  const sizeOf = ({ type }: { type: EclType }): number => fixedBytes(type) ?? ('item' in type ? 2048 : 1024);
  return { kind: 'record', fields: [fields.reduce((best, field) => (sizeOf(field) < sizeOf(best) ? field : best))] };
}
