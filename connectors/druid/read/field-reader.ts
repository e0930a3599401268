import type { Column } from '../../../src/columns/column.js';
import { nullColumn } from '../../../src/columns/constant.js';
import { byteWidth, type Field, sameType, typeName, UTF8 } from '../../../src/columns/data-type.js';
import { takeColumn } from '../../../src/columns/take.js';
import { formatValue } from '../../../src/columns/text.js';
import { columnOf, valuesOf } from '../../../src/columns/values.js';
import { quoted, unavailable } from '../../../src/common/errors.js';
import { matchLeaf } from '../../../src/predicate/match-leaf.js';
import type { Leaf } from '../../../src/predicate/predicate.js';
import type { ColumnReader, DictionaryReader } from './decode/column-reader.js';
import { explained, type SegmentReader } from './decode/segment-reader.js';
import { fieldOf, isDimensionType, JSON_TYPE, type StoredType } from '../format/stored-type.js';
import { widenColumn } from '../format/widen-column.js';
import { lookUp } from './look-up.js';

/** With more matching values than this, reading the ids is quicker than reading a bitmap for each. */
const MOST_BITMAPS = 32;

/** One column of a segment, in the type that the scan was planned with. */
export class FieldReader {
  readonly #stored: ColumnReader;
  readonly #convert: (column: Column) => Column;
  readonly #place: string;
  readonly #matchingIds = new Map<Leaf, Uint8Array>();
  #dictionary: Column | undefined;

  constructor(segment: SegmentReader, field: Field, json: boolean) {
    this.#place = `Column ${quoted(field.name)}`;
    const found = explained(this.#place, () => segment.column(field.name));
    const read = (start: number, end: number): Column => nullColumn(field.type, end - start);
    this.#stored = found?.reader ?? { bytesPerRow: byteWidth(field.type) || 4, read };
    this.#convert = found ? converterOf(found.type, field, json) : (column) => column;
  }

  get bytesPerRow(): number {
    return this.#stored.bytesPerRow;
  }

  fit(start: number, end: number, bytes: number): number {
    return explained(this.#place, () => this.#stored.fit?.(start, end, bytes) ?? end);
  }

  /** Rows `start` to `end`, or those at `picks`, which count from `start`. */
  read(start: number, end: number, picks?: Uint32Array): Column {
    const stored = this.#stored;
    return explained(this.#place, () => {
      if ('read' in stored)
        return this.#convert(picks ? takeColumn(stored.read(start, end), picks) : stored.read(start, end));
      const ids = stored.ids(start, end);
      return lookUp(this.#dictionaryOf(stored), picks ? picks.map((row) => ids[row]!) : ids);
    });
  }

  /** False if the dictionary shows that no row matches. */
  mayMatch(leaf: Leaf): boolean {
    const stored = this.#stored;
    return 'read' in stored || explained(this.#place, () => this.#matchesOf(stored, leaf).includes(1));
  }

  /** One byte per row. A dictionary's values are tested once each, however many rows hold them. */
  match(leaf: Leaf, start: number, end: number): Uint8Array {
    const stored = this.#stored;
    if ('read' in stored) return matchLeaf(leaf, this.read(start, end));
    return explained(this.#place, () => {
      const matches = this.#matchesOf(stored, leaf);
      const mask = new Uint8Array(end - start);
      const few = stored.markRows && fewIdsOf(matches);
      if (few) for (const id of few) stored.markRows(id, mask, start);
      else {
        const ids = stored.ids(start, end);
        for (let row = 0; row < mask.length; row++) mask[row] = matches[ids[row]!]!;
      }
      return mask;
    });
  }

  #matchesOf(stored: DictionaryReader, leaf: Leaf): Uint8Array {
    const matches = this.#matchingIds.get(leaf) ?? matchLeaf(leaf, this.#dictionaryOf(stored));
    this.#matchingIds.set(leaf, matches);
    return matches;
  }

  #dictionaryOf(stored: DictionaryReader): Column {
    return (this.#dictionary ??= this.#convert(stored.dictionary));
  }
}

function fewIdsOf(matches: Uint8Array): number[] | undefined {
  const ids: number[] = [];
  for (let id = matches.indexOf(1); id >= 0; id = matches.indexOf(1, id + 1)) {
    if (ids.push(id) > MOST_BITMAPS) return undefined;
  }
  return ids;
}

function converterOf(stored: StoredType, { name, type }: Field, json: boolean): (column: Column) => Column {
  if (json && isDimensionType(stored) && type.kind === 'utf8') return asJson;
  const own = fieldOf({ name, type: stored }).type;
  if (sameType(own, type)) return (column) => column;
  const [from, to] = [own.kind === 'list' ? own.item : own, type.kind === 'list' ? type.item : type];
  const fits = to.kind === 'utf8' || (from.kind !== 'utf8' && (to.kind === 'int' || to.kind === 'float'));
  const convertible = isDimensionType(stored) && fits && (own.kind !== 'list' || type.kind === 'list');
  return (column) => {
    if (convertible) return widenColumn(column, type, name);
    if (valuesOf(column).every((value) => value === null)) return nullColumn(type, column.length);
    const advice = isDimensionType(stored) || stored === JSON_TYPE ? '. Plan the query again' : '';
    throw unavailable(`It holds ${stored}, but the query expects ${typeName(type)}${advice}`);
  };
}

/** Druid stores a JSON column as a plain one in segments where all its values are plain. */
function asJson(column: Column): Column {
  const { type } = column;
  const texts = valuesOf(column).map((value) => {
    if (value === null) return null;
    return typeof value === 'string' ? JSON.stringify(value) : formatValue(value, type);
  });
  return columnOf(UTF8, texts);
}
