import { type Column, isValid, rangeBytes } from '../columns/column.js';
import { concatColumns } from '../columns/concat.js';
import { nullColumn } from '../columns/constant.js';
import { byteWidth, sameType } from '../columns/data-type.js';
import { type Body, LARGEST_EXPANSION } from './body.js';
import { damagedMessage } from './message.js';
import { expand, positionsOf } from './positions.js';
import type { SentField } from './read-schema.js';

interface Dictionary {
  readonly field: SentField;
  values: Column;
}

/** The dictionaries of one stream, as they stand. */
export class Dictionaries {
  private readonly byId = new Map<bigint, Dictionary>();
  private bytes = 0;

  constructor(fields: readonly SentField[]) {
    const visit = (field: SentField): void => {
      field.children.forEach(visit);
      if (!field.dictionary) return;
      const other = this.byId.get(field.dictionary.id);
      if (other && !sameType(other.field.type, field.type)) field.refuse('shares a dictionary of another type');
      this.byId.set(field.dictionary.id, { field, values: nullColumn(field.type, 0) });
    };
    fields.forEach(visit);
  }

  /** Replaces or extends a dictionary with what `read` makes of the field of its values. */
  update(id: bigint, isDelta: boolean, read: (field: SentField) => Column): void {
    const dictionary = this.byId.get(id);
    if (!dictionary) throw damagedMessage(`no column uses the dictionary ${id}`);
    const { field, values: old } = dictionary;
    const sent = read({ ...field, dictionary: undefined });
    this.bytes += rangeBytes(sent, 0, sent.length) - (isDelta ? 0 : rangeBytes(old, 0, old.length));
    if (this.bytes > LARGEST_EXPANSION || (isDelta && old.length + sent.length > LARGEST_EXPANSION / 8)) {
      field.refuse('makes the dictionaries larger than 1 GiB');
    }
    dictionary.values = isDelta ? concatColumns([old, sent]) : sent;
  }

  lookUp(body: Body, field: SentField, indexes: Column): Column {
    const { values } = this.byId.get(field.dictionary!.id)!;
    const positions = positionsOf(indexes);
    body.spend(field, 4 * indexes.length + (indexes.validity ? widthOfNull(field) : 0));
    const rows = new Int32Array(indexes.length);
    for (let row = 0; row < rows.length; row++) {
      if (!isValid(indexes, row)) rows[row] = values.length;
      else if (positions[row]! >= 0 && positions[row]! < values.length) rows[row] = positions[row]!;
      else field.refuse('has an index outside its dictionary');
    }
    return expand(body, field, indexes.validity ? concatColumns([values, nullColumn(field.type, 1)]) : values, rows);
  }
}

function widthOfNull(field: SentField): number {
  return field.children.reduce((sum, child) => sum + widthOfNull(child), byteWidth(field.type));
}
