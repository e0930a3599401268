import { Endianness } from 'apache-arrow/fb/endianness';
import type { Field as FieldTable } from 'apache-arrow/fb/field';
import type { Schema } from 'apache-arrow/fb/schema';
import { Encoding } from 'flatbuffers';
import { type DataType, INT32 } from '../columns/data-type.js';
import { invalid, quoted } from '../common/errors.js';
import { readInt, readText, readType, type Refuse, type SentType } from './read-type.js';

export interface SentField extends SentType {
  readonly name: string;
  readonly children: readonly SentField[];
  /** If present, batches hold indexes, and the rest of this field describes the dictionary's values. */
  readonly dictionary?: { readonly id: bigint; readonly index: DataType };
  /** Throws an error that names the column. */
  readonly refuse: Refuse;
}

const DEEPEST_NESTING = 64;
/** Counted over all levels, since a small flatbuffer can use one child many times. */
const MOST_FIELDS = 50_000;

export function readSchema(schema: Schema): SentField[] {
  if (schema.endianness() !== Endianness.Little) throw invalid('Big-endian Arrow data is not supported');
  let count = 0;

  const readField = (field: FieldTable, parents: readonly string[]): SentField => {
    const name = readText(field.name(Encoding.UTF8_BYTES));
    const path = [...parents, name];
    const refuse: Refuse = (problem) => {
      throw invalid(`Column ${quoted(path.join('.'))} ${problem}`);
    };
    if (++count > MOST_FIELDS) throw invalid(`A schema may have at most ${MOST_FIELDS} fields`);
    if (parents.length >= DEEPEST_NESTING) refuse(`is nested more than ${DEEPEST_NESTING} levels deep`);
    const children = Array.from({ length: field.childrenLength() }, (_, at) => readField(field.children(at)!, path));
    const encoding = field.dictionary() ?? undefined;
    const index = encoding?.indexType();
    const dictionary = encoding && { id: encoding.id(), index: index ? readInt(index, refuse) : INT32 };
    return { name, children, dictionary, refuse, ...readType(field, children, refuse) };
  };

  return Array.from({ length: schema.fieldsLength() }, (_, at) => readField(schema.fields(at)!, []));
}
