import { nullColumn } from '../../../../src/columns/constant.js';
import { UTF8 } from '../../../../src/columns/data-type.js';
import { valuesOf } from '../../../../src/columns/values.js';
import { damaged, JetwayError, messageOf, quoted } from '../../../../src/common/errors.js';
import {
  arrowTypeOf,
  isDimensionType,
  JSON_TYPE,
  type StoredColumn,
  type StoredType,
  TIME,
  TIME_TYPE,
} from '../../format/stored-type.js';
import { openAuto, readBaseName } from './auto.js';
import { openComplex, openJson, readFileNameBase } from './blobs.js';
import type { ColumnReader, ColumnSource } from './column-reader.js';
import { type Descriptor, readDescriptor } from './descriptor.js';
import { rememberDictionary } from './dictionary-cache.js';
import { Indexed } from './indexed.js';
import { type NumericReader, openNumeric } from './numeric.js';
import { mistyped, unknownEncoding } from './refusal.js';
import { SegmentFiles } from './segment-files.js';
import { openStrings } from './strings.js';

/** A segment on the local disk. */
export interface LocalSegment {
  readonly id: string;
  readonly directory: string;
}

/** Opens a segment for the time of `use`. Every failure names the segment. */
export function withSegment<Result>(segment: LocalSegment, use: (reader: SegmentReader) => Result): Result {
  return explained(`Segment ${quoted(segment.id)}`, () => {
    const files = new SegmentFiles(segment.directory);
    try {
      return use(new SegmentReader(files, `${segment.id}\n${segment.directory}`));
    } finally {
      files.close();
    }
  });
}

/** Says where a failure happened. One that is not ours comes from bytes that are not what they should be. */
export function explained<Result>(place: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof JetwayError) throw new JetwayError(error.status, `${place}: ${error.message}`);
    throw damaged(`${place} is damaged: ${messageOf(error)}`);
  }
}

export class SegmentReader {
  /** The time, the dimensions and the metrics. */
  readonly #names: ReadonlySet<string>;
  readonly time: NumericReader;

  constructor(
    private readonly files: SegmentFiles,
    private readonly cacheKey: string,
  ) {
    const index = files.open('index.drd');
    const nextNames = (): (string | null)[] => valuesOf(new Indexed(index).column(UTF8)) as (string | null)[];
    let [columns, dimensions] = [nextNames(), nextNames()];
    index.part(16);
    if (index.remaining > 0) index.text();
    // Two further lists may name the columns that hold only nulls, with gaps for the others.
    const filled = (known: (string | null)[]): (string | null)[] => nextNames().map((name) => name ?? known.shift()!);
    if (index.remaining > 0) [columns, dimensions] = [filled(columns), filled(dimensions)];
    this.#names = new Set([TIME, ...dimensions, ...columns].filter((name): name is string => Boolean(name)));
    const { descriptor, source } = this.#open(TIME);
    if (!/^long(V2)?$/.test(descriptor.encoding))
      throw unknownEncoding(`times stored as ${quoted(descriptor.encoding)}`);
    this.time = openNumeric(source, TIME_TYPE, descriptor.encoding === 'longV2');
  }

  /** Whether the rows ascend by time. Since Druid 31 they need not. */
  get sortedByTime(): boolean {
    if (!this.files.has('metadata.drd')) return true;
    const file = this.files.open('metadata.drd');
    try {
      const { ordering } = JSON.parse(file.rest().toString()) as {
        ordering?: { columnName?: string; order?: string }[] | null;
      };
      return !ordering || (ordering[0]?.columnName === TIME && ordering[0].order !== 'descending');
    } catch {
      return false;
    }
  }

  columns(): StoredColumn[] {
    return [...this.#names].map((name) => {
      const { type, encoding } = explained(`Column ${quoted(name)}`, () => readDescriptor(this.files.open(name)));
      return encoding === 'null' ? { name, type, onlyNulls: true } : { name, type };
    });
  }

  /** Undefined if the segment has no such column. */
  column(name: string): { type: StoredType; reader: ColumnReader } | undefined {
    if (name === TIME) return { type: 'LONG', reader: this.time };
    if (!this.#names.has(name)) return undefined;
    const { descriptor, source } = this.#open(name);
    const reader = readerOf(descriptor, source);
    // An unzipped segment has no checksum, and a damaged count of times would silently drop rows.
    if (reader.length !== undefined && reader.length !== this.time.length) {
      throw new RangeError(`it has ${reader.length} rows, but the segment has ${this.time.length} times`);
    }
    return { type: descriptor.type, reader };
  }

  #open(name: string): { descriptor: Descriptor; source: ColumnSource } {
    const body = this.files.open(name);
    const descriptor = readDescriptor(body);
    const source: ColumnSource = {
      body,
      bitmaps: descriptor.bitmaps,
      innerFile: (inner) => this.files.open(inner),
      remember: (decode) => rememberDictionary(`${this.cacheKey}\n${name}`, decode),
    };
    return { descriptor, source };
  }
}

function readerOf({ encoding, type, mixed }: Descriptor, source: ColumnSource): ColumnReader {
  const [, numbers, nullable] = /^(long|float|double)(V2)?$/.exec(encoding) ?? [];
  if (numbers) {
    if (type !== numbers.toUpperCase()) throw mistyped(type);
    return openNumeric(source, arrowTypeOf(type), nullable !== undefined);
  }
  switch (encoding) {
    case 'stringDictionary':
      return openStrings(source, type);
    case 'nestedCommonFormat':
      return isDimensionType(type) ? openAuto(source, type, mixed) : openJson(source, readBaseName(source.body));
    case 'complex':
      if (isDimensionType(type)) throw mistyped(type);
      if (type !== JSON_TYPE) return openComplex(source);
      source.body.u8();
      return openJson(source, readFileNameBase(source.body));
    case 'null':
      return { bytesPerRow: 8, read: (start, end) => nullColumn(arrowTypeOf(type), end - start) };
    default:
      throw unknownEncoding(`the column encoding ${quoted(encoding)}`);
  }
}
