import { createReadStream, createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createInflateRaw } from 'node:zlib';
import { crc32 } from '@node-rs/crc32';
import { type Entry, openPromise, type ZipFile } from 'yauzl';
import { codeOf, damaged, messageOf, quoted, unavailable } from '../../../src/common/errors.js';

const MOST_ENTRIES = 1000;
/** The library's own streams work in small chunks, which takes twice the time. */
const CHUNK_BYTES = 2 ** 20;
const [STORED, DEFLATED] = [0, 8];
const DISK_ERRORS = ['ENOSPC', 'EDQUOT', 'EMFILE', 'EACCES', 'EIO', 'ENOENT'];

export interface UnzipRequest {
  readonly id: string;
  readonly zip: string;
  readonly directory: string;
}

/** Unpacks a segment and checks every entry's size and checksum. */
export async function unzipSegment(request: UnzipRequest): Promise<void> {
  try {
    const archive = await openPromise(request.zip);
    if (archive.entryCount > MOST_ENTRIES) {
      archive.close();
      throw new Error(`its zip has more than ${MOST_ENTRIES} entries`);
    }
    for await (const entry of archive.eachEntry()) await extract(archive, entry, request);
  } catch (error) {
    const [segment, reason] = [`Segment ${quoted(request.id)}`, messageOf(error)];
    if (DISK_ERRORS.includes(codeOf(error) ?? '')) throw unavailable(`${segment} cannot be unpacked: ${reason}`);
    throw damaged(`${segment} is damaged: ${reason}`);
  }
}

async function extract(archive: ZipFile, entry: Entry, { zip, directory }: UnzipRequest): Promise<void> {
  const { fileName, compressionMethod, compressedSize, uncompressedSize } = entry;
  const name = quoted(fileName);
  if (!/^\.?\w[\w.-]*$/.test(fileName)) throw new Error(`its zip has the unexpected entry ${name}`);
  if (![STORED, DEFLATED].includes(compressionMethod)) throw new Error(`${name} is neither stored nor deflated`);
  if (uncompressedSize === 0) return;
  const { fileDataStart: start } = await archive.readLocalFileHeaderPromise(entry, { minimal: true });
  const chunkSize = Math.max(64, Math.min(CHUNK_BYTES, uncompressedSize));
  let [crc, size] = [0, 0];
  await pipeline(
    createReadStream(zip, { start, end: start + compressedSize - 1, highWaterMark: chunkSize }),
    compressionMethod === DEFLATED ? createInflateRaw({ chunkSize }) : new PassThrough(),
    async function* (chunks: AsyncIterable<Buffer>) {
      for await (const chunk of chunks) {
        if ((size += chunk.length) > uncompressedSize) throw new Error(`${name} is longer than its zip says`);
        crc = crc32(chunk, crc);
        yield chunk;
      }
    },
    createWriteStream(join(directory, fileName)),
  );
  if (size !== uncompressedSize || crc !== entry.crc32) throw new Error(`${name} does not match its checksum`);
}
