import type { Field } from '../../../src/columns/data-type.js';
import { type RangeLookup, rangeOfConstant, type ValueRange } from '../../../src/predicate/prune.js';
import type { RowGroup } from '../format/footer.js';
import { rangeOfChunk } from '../format/statistics.js';
import { constantOf } from './partition-values.js';
import type { TableFile } from '../schema/table-schema.js';

/** What the folders and statistics say. Where a file stores a partition column, its own values count. */
export function rangesOf(file: TableFile, group: RowGroup): RangeLookup {
  const known = new Map<string, ValueRange>();
  const rangeOf = (field: Field): ValueRange => {
    const shape = file.footer.schema.shapes.get(field.name);
    if (!shape) return rangeOfConstant(constantOf(field, file, file.footer));
    return shape.kind === 'leaf' ? rangeOfChunk(group.chunks[shape.chunk]!, group.rows, shape, field.type) : {};
  };
  return (field) => {
    if (!known.has(field.name)) known.set(field.name, rangeOf(field));
    return known.get(field.name);
  };
}
