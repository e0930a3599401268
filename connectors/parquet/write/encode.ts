import { closeSync, fsyncSync, openSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as ParquetWasm from 'parquet-wasm/node';
import { convertColumn } from '../../../src/columns/convert.js';
import { type DataType, mapLeafTypes } from '../../../src/columns/data-type.js';
import { damaged, messageOf } from '../../../src/common/errors.js';
import { readIpcStream, writeIpcStream } from '../../../src/ipc/stream.js';
import { causeOf } from '../metadata/file-identity.js';
import { DECLARATION_KEY, WRITER_NAME } from '../format/declaration.js';

export interface FileRequest {
  readonly path: string;
  /** An Arrow IPC stream. */
  readonly rows: Uint8Array;
  readonly declaration: string;
}

/** WebAssembly never gives memory back, so an instance that has grown past this is dropped. */
const MAX_KEPT_BYTES = 256 * 2 ** 20;
/** A quarter of the default, which spends most of a distinct column's time on a dictionary that it then gives up. */
const DICTIONARY_BYTES = 256 * 2 ** 10;
let library: typeof ParquetWasm | undefined;

/** A worker's task: writes one whole file, durably. */
export function writeFile({ path, rows, declaration }: FileRequest): void {
  const bytes = encode(withoutSeconds(rows), declaration);
  try {
    const descriptor = openSync(path, 'wx');
    try {
      writeFileSync(descriptor, bytes);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw damaged(`Cannot write to the catalog: ${causeOf(error)}`);
  }
}

/** The library would store seconds as bare integers, which other readers take for numbers. */
export function withoutSeconds(stream: Uint8Array): Uint8Array {
  const { fields, batches } = readIpcStream(stream);
  const inMillis = (type: DataType): DataType =>
    (type.kind === 'time' || type.kind === 'timestamp') && type.unit === 's' ? { ...type, unit: 'ms' } : type;
  const stored = fields.map(({ name, type }) => ({ name, type: mapLeafTypes(type, inMillis) }));
  if (JSON.stringify(stored) === JSON.stringify(fields)) return stream;
  const converted = batches.map(({ length, columns }) => ({
    length,
    columns: stored.map(({ name, type }, index) => convertColumn(columns[index]!, type, name)),
  }));
  return writeIpcStream(stored, converted);
}

function encode(stream: Uint8Array, declaration: string): Uint8Array {
  const wasm = library ?? freshLibrary();
  // A panic leaves the instance in any state, so it is only kept after a success.
  library = undefined;
  try {
    const properties = new wasm.WriterPropertiesBuilder()
      .setCompression(wasm.Compression.SNAPPY)
      .setStatisticsEnabled(wasm.EnabledStatistics.Chunk)
      .setDictionaryPageSizeLimit(DICTIONARY_BYTES)
      .setCreatedBy(WRITER_NAME)
      .setKeyValueMetadata(new Map([[DECLARATION_KEY, declaration]]))
      .build();
    const bytes = wasm.writeParquet(wasm.Table.fromIPCStream(stream), properties);
    if ((wasm.wasmMemory() as { buffer: ArrayBuffer }).buffer.byteLength <= MAX_KEPT_BYTES) library = wasm;
    return bytes;
  } catch (error) {
    throw damaged(`The rows cannot be encoded as Parquet: ${messageOf(error)}`);
  }
}

function freshLibrary(): typeof ParquetWasm {
  const require = createRequire(import.meta.url);
  const path = require.resolve('parquet-wasm/node');
  const fresh = require(path) as typeof ParquetWasm;
  Reflect.deleteProperty(require.cache, path);
  return fresh;
}
