import type { Chunk } from '../format/footer.js';
import type { LeafShape } from '../format/shape.js';
import { valueArena as arena } from './arenas.js';
import { Budget } from './budget.js';
import { pageTooShort } from './byte-reader.js';
import { ChunkWindow, type OpenFile } from './chunk-window.js';
import { type Dictionary, loadDictionary, loadPositions } from './dictionary.js';
import { appendValues, PLAIN, usesDictionary } from './encodings.js';
import { countHighest, decodeDefinitions, decodeLevels, joinLevels, type Levels, spanOfRows } from './levels.js';
import { readDataPage, readPageHeader, readWholePage } from './page.js';
import { ValueBuffer } from './value-buffer.js';

/** A page, and what lies before it. It lets a later piece resume on any thread, with nothing kept in between. */
export interface Cursor {
  readonly position: number;
  readonly rows: number;
  readonly entries: number;
}

export interface RowRange {
  readonly first: number;
  readonly end: number;
}

export interface Entries {
  readonly values: ValueBuffer;
  /** One for each value, null and empty list. */
  readonly entries: number;
  /** Absent outside lists. */
  readonly repetitions?: Uint8Array;
  /** Absent if every entry is a value. */
  readonly definitions?: Uint8Array;
}

export interface DecodedChunk extends Entries {
  readonly cursor: Cursor;
}

export interface ChunkSource {
  readonly file: OpenFile;
  readonly chunk: Chunk;
  readonly leaf: LeafShape;
  /** At or before the first wanted row. */
  readonly cursor?: Cursor;
}

interface Decoding {
  readonly window: ChunkWindow;
  readonly values: ValueBuffer;
  readonly dictionaryFor: (encoding: number) => Dictionary | undefined;
}

const ROWS_PER_CODE = 4;

/** A writer whose dictionary grows too large goes on without it. */
class NotCoded extends Error {}

/** Decodes a range of rows. Outside lists, the pages before it are not even decompressed. */
export function decodeChunk(source: ChunkSource, range: RowRange, budget: Budget): DecodedChunk {
  const window = new ChunkWindow(source.file, source.chunk);
  const values = new ValueBuffer(source.leaf.width, range.end - range.first, budget);
  let dictionary: Dictionary | undefined;
  const dictionaryFor = (encoding: number): Dictionary | undefined =>
    usesDictionary(encoding) ? (dictionary ??= loadDictionary(readDictionary(window, source.leaf))) : undefined;
  return arena.scoped(() => decodePages(source, range, { window, values, dictionaryFor }));
}

/** The rows as positions in the chunk's dictionary. Undefined unless all are, and it is much shorter than they. */
export function decodeCodes(
  source: ChunkSource,
  range: RowRange,
  budget: Budget,
): { codes: DecodedChunk; dictionary: ValueBuffer } | undefined {
  const [window, rows] = [new ChunkWindow(source.file, source.chunk), range.end - range.first];
  const { kind, entries } = readPageHeader(window, source.chunk.start);
  if (kind !== 'dictionary' || entries === 0 || entries * ROWS_PER_CODE > rows) return undefined;
  const dictionary = readDictionary(window, source.leaf);
  try {
    return arena.scoped(() => {
      const positions = loadPositions(entries);
      const dictionaryFor = (encoding: number): Dictionary => {
        if (!usesDictionary(encoding)) throw new NotCoded();
        return positions;
      };
      const values = new ValueBuffer(4, rows, budget);
      return { codes: decodePages(source, range, { window, values, dictionaryFor }), dictionary };
    });
  } catch (error) {
    if (error instanceof NotCoded) return undefined;
    throw error;
  }
}

function decodePages(source: ChunkSource, { first, end }: RowRange, decoding: Decoding): DecodedChunk {
  const [{ chunk, leaf }, { window, values, dictionaryFor }] = [source, decoding];
  const [repetitions, definitions]: [Levels[], Levels[]] = [[], []];
  let next: Cursor = source.cursor ?? { position: chunk.start, rows: 0, entries: 0 };
  let [cursor, entries] = [next, 0];
  // A row of a list may go on in the next page.
  while (next.entries < chunk.entries && next.rows < end + Math.sign(leaf.depth)) {
    cursor = next;
    const header = readPageHeader(window, cursor.position);
    const count = header.kind === 'data' || header.kind === 'data-v2' ? header.entries : 0;
    next = { position: header.end, rows: cursor.rows + count, entries: cursor.entries + count };
    if (next.entries > chunk.entries) throw new Error('its pages hold more values than its footer says');
    if (count === 0 || (leaf.depth === 0 && next.rows <= first)) continue;

    const dictionary = dictionaryFor(header.encoding);
    const page = readDataPage(window, header, leaf);
    let [from, to] = [Math.max(first - cursor.rows, 0), Math.min(end - cursor.rows, count)];
    if (page.repetitions) {
      const levels = decodeLevels(page.repetitions, count);
      if (cursor.entries === 0 && levels[0] !== 0) throw new Error('its first page begins within a row');
      const span = spanOfRows(levels, first - cursor.rows, end - cursor.rows);
      [from, to, next] = [span.from, span.to, { ...next, rows: cursor.rows + span.rows }];
      values.budget.spend(2 * (to - from));
      repetitions.push(levels.slice(from, to));
    }
    const levels = decodeDefinitions(page.definitions, leaf.definedAt, to);
    const valuesIn = (start: number, stop: number): number =>
      levels ? countHighest(levels.subarray(start, stop), leaf.definedAt) : stop - start;
    const encoded = { bytes: page.values, encoding: header.encoding, physical: leaf.physical, dictionary };
    appendValues(encoded, valuesIn(0, from), valuesIn(from, to), values);
    definitions.push(levels?.subarray(from) ?? to - from);
    entries += to - from;
  }
  if (next.rows < end) throw new Error('its pages hold fewer rows than its footer says');
  return {
    values,
    entries,
    repetitions: leaf.depth > 0 ? joinLevels(repetitions, leaf.depth) : undefined,
    definitions: values.count < entries ? joinLevels(definitions, leaf.definedAt) : undefined,
    cursor,
  };
}

function readDictionary(window: ChunkWindow, { physical, width }: LeafShape): ValueBuffer {
  const header = readPageHeader(window, window.chunk.start);
  if (header.kind !== 'dictionary') throw new Error('its dictionary is missing');
  const bytes = readWholePage(window, header);
  if (header.entries > bytes.length * 8) throw pageTooShort();
  const dictionary = new ValueBuffer(width, header.entries, new Budget(Infinity));
  appendValues({ bytes, encoding: PLAIN, physical }, 0, header.entries, dictionary);
  return dictionary;
}
