import { type FileSchema, fileSchemaOf } from './file-schema.js';
import { hash } from './hash.js';
import { readExactly } from './read-exactly.js';
import type { LeafShape } from './shape.js';
import { type Statistics, statisticsOf } from './statistics.js';
import { countIn, numberIn, type Struct, structIn, structsIn, textIn, ThriftReader, unionIn } from './thrift.js';

export interface Chunk extends Statistics {
  readonly start: number;
  readonly bytes: number;
  readonly uncompressedBytes: number;
  /** Nulls and empty lists count too. */
  readonly entries: number;
  readonly codec: number;
}

export interface RowGroup {
  readonly rows: number;
  readonly chunks: readonly Chunk[];
}

export interface Footer {
  readonly schema: FileSchema;
  /** Only those with rows. The file's own row count is not used: some writers leave it at 0. */
  readonly rowGroups: readonly RowGroup[];
  readonly createdBy: string;
  readonly bytes: number;
  readonly hash: string;
}

export const MAGIC = 'PAR1';
const MAX_FOOTER_BYTES = 256 * 2 ** 20;

export function readFooter(descriptor: number, size: number): Footer {
  if (size < 12) throw new Error(`it has ${size} bytes, too few for Parquet`);
  const tail = readExactly(descriptor, Buffer.allocUnsafe(8), size - 8);
  const [length, magic] = [tail.readUInt32LE(), tail.toString('latin1', 4)];
  if (magic === 'PARE') throw new Error('it is encrypted');
  if (magic !== MAGIC) throw new Error('it does not end as Parquet does, so it is cut short or of another format');
  if (length > size - 12) throw new Error('its footer is longer than the file');
  if (length > MAX_FOOTER_BYTES) throw new Error('its footer is larger than the limit of 256 MiB');
  const bytes = readExactly(descriptor, Buffer.allocUnsafe(length), size - 8 - length);
  const metadata = new ThriftReader(bytes).struct();
  if (metadata[8]) throw new Error('it is encrypted');
  if (!metadata[4]) throw new Error('its footer has no list of row groups');
  const [schema, createdBy] = [fileSchemaOf(metadata), textIn(metadata[6]) ?? ''];
  const ordered = structsIn(metadata[7]).map((order) => unionIn(order)[0] === 1);
  const rowGroups = structsIn(metadata[4]).flatMap((group) => {
    const [rows, columns] = [countIn(group[3], 'row count'), structsIn(group[1])];
    if (columns.length !== schema.leaves.length) throw new Error('a row group does not match its schema');
    if (rows === 0) return [];
    const chunks = schema.leaves.map((leaf, index) =>
      chunkOf(columns[index]!, leaf, rows, { createdBy, ordered: ordered[index] ?? false }),
    );
    return [{ rows, chunks }];
  });
  if (rowsIn(rowGroups) < (numberIn(metadata[3]) ?? 0)) throw new Error('its row groups lack some of its rows');
  return { schema, rowGroups, createdBy, bytes: length, hash: hash(bytes) };
}

function rowsIn(rowGroups: readonly RowGroup[]): number {
  return rowGroups.reduce((sum, group) => sum + group.rows, 0);
}

function chunkOf(
  column: Struct,
  leaf: LeafShape,
  rows: number,
  writer: { createdBy: string; ordered: boolean },
): Chunk {
  if (textIn(column[1])) throw new Error('its columns are kept in other files');
  const metadata = structIn(column[3]) ?? [];
  const [data, dictionary] = [countIn(metadata[9], 'page offset'), numberIn(metadata[11]) ?? 0];
  const entries = countIn(metadata[5], 'value count');
  if (leaf.depth === 0 ? entries !== rows : entries < rows) throw new Error('a column does not match its row count');
  const { min, max, nulls } = statisticsOf(structIn(metadata[12]) ?? [], leaf, writer.ordered, writer.createdBy);
  return {
    // Some writers give 0 for "no dictionary".
    start: dictionary > 0 && dictionary < data ? dictionary : data,
    bytes: countIn(metadata[7], 'column size'),
    uncompressedBytes: countIn(metadata[6], 'column size'),
    entries,
    codec: countIn(metadata[4], 'codec'),
    min,
    max,
    nulls,
  };
}
