import { clearBit, newBitmap } from '../../../src/columns/bitmap.js';
import type { Batch, Column } from '../../../src/columns/column.js';
import { byteWidth, childFields, type DataType, type Field } from '../../../src/columns/data-type.js';
import { filterBatch } from '../../../src/predicate/filter.js';
import type { Predicate } from '../../../src/predicate/predicate.js';
import { decoding as arena } from './kernels.js';
import { type EclType, type ListType, memberPath, type RecordType } from '../schema/ecl-type.js';
import { gatherBooleans, gatherDecimals, gatherNumbers } from './gather.js';
import { locate, type Slots, slotsAfter } from './locate.js';
import { gatherText } from './text.js';

export interface Decoding {
  /** What the rows hold. */
  readonly record: RecordType;
  /** The fields of `record` to decode, in any order, with types that `projectRecord` accepts. */
  readonly fields: readonly Field[];
  readonly keepPadding: boolean;
}

export interface FilteredDecoding extends Decoding {
  readonly rows: Uint8Array;
  readonly filter: Predicate;
  /** How many of the first fields are wanted. The others serve the filter. */
  readonly keep: number;
}

/** A worker's task. `read` counts the rows before the filter, and `spent` is their memory, for the next reply. */
export function decodeAndFilter(job: FilteredDecoding): { batch: Batch; read: number; spent: Uint8Array } {
  const all = decodeRows(job.rows, job);
  return { batch: filterBatch(all, job.fields, job.filter, job.keep), read: all.length, spent: job.rows };
}

/** Finds every value first, and then fills one column at a time, in loops that each know one type. */
export function decodeRows(rows: Uint8Array, { record, fields, keepPadding }: Decoding): Batch {
  try {
    const start = arena.put(rows);
    const slots = locate(Int32Array.of(start, start + rows.length), record, '');
    return { length: slots.count, columns: new Decoder(keepPadding).members(slots, record, fields, '') };
  } finally {
    arena.release();
  }
}

class Decoder {
  constructor(private readonly keepPadding: boolean) {}

  members(slots: Slots, record: RecordType, wanted: readonly Field[], path: string): Column[] {
    const places = new Map<string, { slots: Slots; type: EclType }>();
    let next = slots;
    for (const { name, type } of record.fields) {
      places.set(name, { slots: next, type });
      next = slotsAfter(next, type);
    }
    const { top } = arena;
    return wanted.map(({ name, type }) => {
      const place = places.get(name)!;
      arena.top = top;
      return this.#column(place.slots, place.type, type, memberPath(path, name));
    });
  }

  #column(slots: Slots, stored: EclType, type: DataType, path: string): Column {
    const [length, width] = [slots.count, byteWidth(type)];
    switch (stored.kind) {
      case 'boolean':
        return { type, length, values: gatherBooleans(slots) };
      case 'integer':
        return { type, length, values: gatherNumbers(slots, stored.bytes, width, stored.signed) };
      case 'real':
        return { type, length, values: gatherNumbers(slots, width, width, false) };
      case 'decimal':
        return { type, length, values: gatherDecimals(slots, stored, width, path) };
      case 'record':
        return { type, length, children: this.members(slots, stored, childFields(type), path) };
      case 'set':
      case 'dataset':
        return { type, length, ...this.#lists(slots, stored, childFields(type)[0]!.type, path) };
      default: {
        const { offsets, values } = gatherText(slots, stored, this.keepPadding, path);
        return type.kind === 'fixed-binary' ? { type, length, values } : { type, length, offsets, values };
      }
    }
  }

  #lists({ count, marks, stride, offset }: Slots, stored: ListType, itemType: DataType, path: string): Partial<Column> {
    const [bytes, words] = [arena.bytes(0, arena.top), arena.words(0, arena.top / 4)];
    const spans = new Int32Array(2 * count);
    const isSet = stored.kind === 'set';
    let validity: Uint8Array | undefined;
    for (let row = 0, mark = marks / 4; row < count; row++, mark += stride / 4) {
      const at = words[mark]! + offset;
      // The set ALL has no form as a list.
      if (isSet && bytes[at] !== 0) clearBit((validity ??= newBitmap(count).fill(0xff)), row);
      else {
        spans[2 * row] = at + (isSet ? 5 : 4);
        spans[2 * row + 1] = words[mark + 1]!;
      }
    }
    const items = locate(spans, stored.item, path);
    return { validity, offsets: items.offsets, children: [this.#column(items, stored.item, itemType, path)] };
  }
}
