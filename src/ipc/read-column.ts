import { countBits } from '../columns/bitmap.js';
import { type Column, isValid } from '../columns/column.js';
import { byteWidth, childFields } from '../columns/data-type.js';
import { sliceColumn } from '../columns/slice.js';
import type { Body } from './body.js';
import { checkedText } from './check-text.js';
import type { Dictionaries } from './dictionaries.js';
import { normalValues } from './fixed-values.js';
import { expand, nextOffsets, nextPositions, positionsOf } from './positions.js';
import type { SentField } from './read-schema.js';
import { readViews } from './read-views.js';

type ReadChild = (index: number) => Column;

/** Reads the next column of a body into our layout. */
export function readColumn(body: Body, field: SentField, dictionaries: Dictionaries): Column {
  const column = readLayout(body, field, dictionaries);
  return column.validity && countBits(column.validity, column.length) === column.length
    ? { ...column, validity: undefined }
    : column;
}

function readLayout(body: Body, field: SentField, dictionaries: Dictionaries): Column {
  const { type, dictionary } = field;
  const { length, nulls } = body.nextNode(field);
  const child: ReadChild = (index) => readColumn(body, field.children[index]!, dictionaries);
  const withValidity = (): Column => ({ type, length, validity: readValidity(body, field, length, nulls) });
  if (dictionary) {
    const base = withValidity();
    const values = body.nextElements(field, length, byteWidth(dictionary.index));
    return dictionaries.lookUp(body, field, { ...base, type: dictionary.index, values });
  }
  switch (field.layout) {
    case 'null':
      body.spend(field, length);
      return { type, length };
    case 'bits':
      return { ...withValidity(), values: body.nextElements(field, Math.ceil(length / 8), 1) };
    case 'fixed': {
      const sent = { ...withValidity(), values: body.nextElements(field, length, field.width) };
      body.spend(field, length * Math.max(0, byteWidth(type) - field.width));
      return { ...sent, values: normalValues(sent, field) };
    }
    case 'offsets':
      return readOffsetColumn(body, field, withValidity(), child);
    case 'views': {
      const column = readViews(body, field, withValidity());
      return type.kind === 'utf8' ? checkedText(column, field) : column;
    }
    case 'list-views':
      return readListViews(body, field, withValidity(), child);
    case 'fixed-list': {
      const base = withValidity();
      const children = [range(field, child(0), 0, length * field.width)];
      body.spend(field, 4 * length);
      return { ...base, offsets: new Int32Array(length + 1).map((_, row) => row * field.width), children };
    }
    case 'struct':
      body.spend(field, length);
      return { ...withValidity(), children: field.children.map((_, index) => range(field, child(index), 0, length)) };
    case 'runs':
      return expandRuns(body, field, length, child(0), child(1));
  }
}

function readValidity(body: Body, field: SentField, length: number, nulls: number): Uint8Array | undefined {
  const buffer = body.nextBuffer(field);
  if (nulls === 0) return undefined;
  const bitmap = buffer.subarray(0, Math.ceil(length / 8));
  if (bitmap.length * 8 < length || length - countBits(bitmap, length) !== nulls) {
    field.refuse('has a null count that differs from its bitmap');
  }
  return bitmap;
}

function range(field: SentField, child: Column, start: number, end: number): Column {
  return end <= child.length ? sliceColumn(child, start, end) : field.refuse('has fewer items than its rows need');
}

function readOffsetColumn(body: Body, field: SentField, base: Column, child: ReadChild): Column {
  const { type, length } = base;
  const { offsets, start } = nextOffsets(body, field, length);
  const end = start + offsets[length]!;
  if (type.kind === 'utf8' || type.kind === 'binary') {
    const column = { ...base, offsets, values: body.nextElements(field, end, 1).subarray(start) };
    return type.kind === 'utf8' ? checkedText(column, field) : column;
  }
  const items = range(field, child(0), start, end);
  if (type.kind === 'list') return { ...base, offsets, children: [items] };
  const [keys, values] = items.children as [Column, Column];
  if (hasNull(items) || hasNull(keys)) field.refuse('has a map with a null key');
  const children = [{ ...keys, validity: undefined }, values];
  return { ...base, offsets, children: [{ type: childFields(type)[0]!.type, length: items.length, children }] };
}

function hasNull({ type, validity, length }: Column): boolean {
  return validity ? countBits(validity, length) < length : type.kind === 'null' && length > 0;
}

function readListViews(body: Body, field: SentField, base: Column, child: ReadChild): Column {
  const { length } = base;
  const [starts, sizes, items] = [nextPositions(body, field, length), nextPositions(body, field, length), child(0)];
  const offsets = new Int32Array(length + 1);
  let total = 0;
  for (let row = 0; row < length; row++) {
    const size = isValid(base, row) ? sizes[row]! : 0;
    if (size < 0 || (size > 0 && (starts[row]! < 0 || starts[row]! + size > items.length))) {
      field.refuse('has a list that lies outside its items');
    }
    offsets[row + 1] = total += size;
  }
  body.spend(field, 4 * total);
  const rows = new Int32Array(total);
  for (let row = 0, at = 0; row < length; row++) {
    for (let item = starts[row]!; at < offsets[row + 1]!;) rows[at++] = item++;
  }
  return { ...base, offsets, children: [expand(body, field, items, rows)] };
}

function expandRuns(body: Body, field: SentField, length: number, runEnds: Column, values: Column): Column {
  if (hasNull(runEnds)) field.refuse('has a run without an end');
  const ends = positionsOf(runEnds);
  if (length > (ends[ends.length - 1] ?? 0)) field.refuse('has runs that do not cover its rows');
  body.spend(field, 4 * length);
  const rows = new Int32Array(length);
  for (let run = 0, at = 0; at < length; at = ends[run++]!) {
    if (run >= values.length || !(ends[run]! > at)) field.refuse('has runs that do not cover its rows');
    rows.fill(run, at, ends[run]);
  }
  return expand(body, field, values, rows);
}
