import { LRUCache } from 'lru-cache';
import { rowsOf } from '../../../src/columns/values.js';
import { messageOf } from '../../../src/common/errors.js';
import type { Log } from '../../../src/common/log.js';
import type { Part } from '../wire/esp/access.js';
import type { OpenFile } from '../metadata/open-files.js';
import { arrowFields } from '../schema/arrow-types.js';
import type { RecordType } from '../schema/ecl-type.js';
import { keyedLayoutJson, layoutJson } from '../schema/layout-json.js';
import type { HpccOptions } from '../options.js';
import { decodeRows } from '../read/decode.js';
import { PartStream, type Sources } from '../read/part-stream.js';
import { domainOf } from './domains.js';
import type { FieldFilters } from './field-filters.js';
import { compareKeys, type Key, mayHoldKey } from './key-ranges.js';
import { FILL } from './ranges.js';

const MOST_CACHED_INDEXES = 1000;

/** Finds the parts of an index that can hold a key. The last part lists the lowest key, and the highest of each part. */
export class TopLevelKeys {
  readonly #bounds = new LRUCache<string, readonly Key[]>({ max: MOST_CACHED_INDEXES });

  constructor(
    private readonly sources: Sources,
    private readonly log: Log,
  ) {}

  /** The test for a data part. In any doubt, it keeps all. */
  async pruner(
    file: OpenFile,
    table: string,
    { ranges }: FieldFilters,
    options: HpccOptions,
    signal: AbortSignal,
  ): Promise<(part: Part) => boolean> {
    const key = comparableKey(file);
    const wanted = key.fields.map(({ name }) => ranges.get(name));
    const top = file.access.parts.at(-1)!;
    // The parts of a local index overlap, and those of a partitioned one are chosen by a hash.
    if (file.type !== 'Index' || !top.isTopLevelKey || wanted.every((found) => !found)) return () => true;
    const name = `${file.version} ${file.file}`;
    let bounds = this.#bounds.get(name);
    try {
      const query = { isTlk: true, input: keyedLayoutJson(file.layout), output: layoutJson(key) };
      bounds ??= await readBounds(
        new PartStream(this.sources, { file, table, part: top, query, options }, signal),
        key,
        top,
      );
      this.#bounds.set(name, bounds);
    } catch (error) {
      signal.throwIfAborted();
      this.log.warn(
        { file: file.file, reason: messageOf(error) },
        'A top-level key cannot be read, so no part is pruned',
      );
    }
    const known = bounds ?? [];
    return ({ index }) => mayHoldKey(wanted, known[index - 1], known[index]);
  }
}

/** The leading keyed fields whose order is known. */
function comparableKey({ layout }: OpenFile): RecordType {
  const keyed = layout.record.fields.slice(0, layout.keyedFields);
  const unknown = keyed.findIndex((field) => !domainOf(field, true));
  return { kind: 'record', fields: unknown < 0 ? keyed : keyed.slice(0, unknown) };
}

/** The lowest key that each part can hold. None if empty parts have shifted the rows. */
async function readBounds(stream: PartStream, record: RecordType, top: Part): Promise<Key[]> {
  const decoding = { record, fields: arrowFields(record, false), keepPadding: true };
  const keys: Key[] = [];
  try {
    for (let rows; keys.length <= top.index && (rows = await stream.next());) {
      for (const row of rowsOf(decodeRows(rows, decoding))) {
        keys.push(
          row.map((value) => (typeof value === 'string' ? { text: value, fill: FILL.space } : (value as bigint))),
        );
      }
    }
  } finally {
    stream.close();
  }
  // The last row is overwritten with 0xFF.
  const bounds = keys.slice(0, -1);
  const ascends = bounds.every((key, at) => at === 0 || compareKeys(bounds[at - 1]!, key) <= 0);
  return keys.length === top.index && ascends ? bounds : [];
}
