import fc from 'fast-check';
import { compressFrameSync } from 'lz4-napi';
import { describe, expect, test } from 'vitest';
import { BINARY } from '../../src/columns/data-type.js';
import { batchOf, rowsOf } from '../../src/columns/values.js';
import { type Codec, loadCodec } from '../../src/ipc/compression.js';
import { inflateFrame } from '../../src/ipc/lz4-frame.js';
import { encapsulate, splitMessages } from '../../src/ipc/message.js';
import { IpcReader } from '../../src/ipc/reader.js';
import { batchMessage } from '../../src/ipc/write-batch.js';
import { schemaMessage } from '../../src/ipc/write-schema.js';
import { damaged, damages } from '../server/damage.js';
import { dataTypes, tables } from '../support/arbitraries.js';

const MIB = 2 ** 20;
const TWO_COLUMNS = ['a', 'b'].map((name) => ({ name, type: BINARY }));
const zeros = (bytes: number) => [[new Uint8Array(bytes), new Uint8Array(bytes)]];

async function readBack(fields: Parameters<typeof batchOf>[0], rows: Parameters<typeof batchOf>[1], codec: Codec) {
  const [message] = splitMessages(encapsulate([batchMessage(batchOf(fields, rows), codec)]));
  return rowsOf((await new IpcReader(schemaMessage(fields).header).readInflating(message!, MIB))!);
}

describe.each(['lz4', 'zstd'] as const)('a batch compressed with %s', async (name) => {
  const codec = await loadCodec(name);
  /** Changes each buffer that came out compressed. */
  const changing = (change: (packed: Buffer) => Buffer): Codec => ({
    ...codec,
    pack: (buffer) => (buffer.length < 1000 ? codec.pack(buffer) : change(Buffer.from(codec.pack(buffer)))),
  });

  test('gives the same rows', async () => {
    const property = fc.asyncProperty(tables(dataTypes(), 40), async ({ fields, rows }) => {
      expect(await readBack(fields, rows, codec)).toEqual(rowsOf(batchOf(fields, rows)));
    });
    await fc.assert(property, { seed: 3, numRuns: 100 });
  });

  test('is bounded with all its buffers together', async () => {
    expect(await readBack(TWO_COLUMNS, zeros(0.4 * MIB), codec)).toHaveLength(1);
    await expect(readBack(TWO_COLUMNS, zeros(0.6 * MIB), codec)).rejects.toThrow(/"b".*more than 1 MiB/);
  });

  test.each([-2n, 1n, 4999n, 5001n, 2n ** 62n])('is refused if 5000 bytes are stated as %i', async (length) => {
    const lying = changing((packed) => (packed.writeBigInt64LE(length), packed));
    await expect(readBack(TWO_COLUMNS, zeros(5000), lying)).rejects.toMatchObject({ status: 'INVALID_ARGUMENT' });
  });

  test('is refused or well-formed when damaged, and the next one is read', async () => {
    const text = Uint8Array.from({ length: 3000 }, (_, at) => (at * at) % 37);
    const property = fc.asyncProperty(damages, async (damage) => {
      const broken = changing((packed) => damaged(packed, damage));
      await readBack(TWO_COLUMNS, [[text, null]], broken).then(
        (rows) => expect(rows).toMatchObject([[{ length: text.length }, null]]),
        (error) => expect(error).toMatchObject({ status: 'INVALID_ARGUMENT' }),
      );
    });
    await fc.assert(property, { seed: 4, numRuns: 1000 });
    expect(await readBack(TWO_COLUMNS, [[text, null]], codec)).toEqual([[text, null]]);
  });
});

test('an LZ4 frame may have checksums, and nothing after its end', () => {
  const bytes = Buffer.alloc(300_000, 'abc');
  const frame = compressFrameSync(bytes, { contentChecksum: true, blockChecksums: true });
  expect(bytes.equals(inflateFrame(frame, bytes.length))).toBe(true);
  expect(() => inflateFrame(Buffer.concat([frame, frame]), 2 * bytes.length)).toThrow('one whole frame');
});
