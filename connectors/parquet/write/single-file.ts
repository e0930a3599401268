import { createRequire } from 'node:module';
import type * as ParquetWasm from 'parquet-wasm/node';
import type { Batch } from '../../../src/columns/column.js';
import type { Field } from '../../../src/columns/data-type.js';
import { batchOf } from '../../../src/columns/values.js';
import { invalid, quoted } from '../../../src/common/errors.js';
import { firstRepeat } from '../../../src/common/names.js';
import { writeIpcStream } from '../../../src/ipc/stream.js';
import { withoutSeconds } from './encode.js';
import { checkSchema } from './plan.js';

const ROW_GROUP_BYTES = 32 * 2 ** 20;

/** Rows as one Parquet file, piece by piece, for use outside a catalog. If the rows fail, the file gets no footer. */
export async function* parquetFile(
  fields: readonly Field[],
  batches: AsyncIterable<Batch>,
): AsyncGenerator<Uint8Array> {
  checkSchema({ fields, partitions: [] });
  const repeated = firstRepeat(fields.map(({ name }) => name));
  if (repeated !== undefined) {
    throw invalid(`The column ${quoted(repeated)} is given twice: name the columns apart with AS`);
  }
  const wasm = createRequire(import.meta.url)('parquet-wasm/node') as typeof ParquetWasm;
  const tableOf = (batch: Batch): ParquetWasm.Table =>
    wasm.Table.fromIPCStream(withoutSeconds(writeIpcStream(fields, [batch])));
  const properties = new wasm.WriterPropertiesBuilder()
    .setCompression(wasm.Compression.SNAPPY)
    .setMaxRowGroupBytes(ROW_GROUP_BYTES)
    .build();
  const iterator = batches[Symbol.asyncIterator]();
  try {
    let next: IteratorResult<Batch> | undefined = await iterator.next();
    if (next.done) {
      yield wasm.writeParquet(tableOf(batchOf(fields, [])), properties);
      return;
    }
    // The library would finish the file after a failure, so it never hears of one.
    let fail: (error: unknown) => void = () => undefined;
    const pull = async (controller: ReadableStreamDefaultController<ParquetWasm.RecordBatch>): Promise<void> => {
      const given = next ?? (await iterator.next());
      next = undefined;
      if (given.done) {
        controller.close();
        return;
      }
      const table = tableOf(given.value);
      for (const batch of table.recordBatches()) controller.enqueue(batch);
      table.free();
    };
    const source = new ReadableStream({
      pull: (controller) =>
        new Promise((resolve) => void pull(controller).then(resolve, (error: unknown) => fail(error))),
    });
    const output = new TransformStream<Uint8Array, Uint8Array>({
      start: (controller) => void (fail = (error) => controller.error(error)),
    });
    const encoded = (await wasm.transformParquetStream(source, properties)) as ReadableStream<Uint8Array>;
    yield* encoded.pipeThrough(output);
  } finally {
    await iterator.return?.();
  }
}
