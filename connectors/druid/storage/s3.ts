import { createWriteStream } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { CompletedPart, ObjectCannedACL, S3 } from '@aws-sdk/client-s3';
import { quoted } from '../../../src/common/errors.js';
import { eachAtOnce } from '../../../src/common/concurrency.js';
import type { LoadSpec } from '../metadata/segment.js';
import { attempt, type DeepStorage, type Fetched, type SegmentSource } from './deep-storage.js';

const PART_BYTES = 16 * 2 ** 20;
const PARTS_AT_ONCE = 2;

export interface S3Settings {
  readonly endpoint?: string;
  readonly region?: string;
  readonly access_key_id?: string;
  readonly secret_access_key?: string;
  readonly session_token?: string;
}

const placeOf = (bucket: string, key: string): string => quoted(`s3://${bucket}/${key}`);

/** One client, made on first use. What the settings leave out comes from the usual chain of AWS. */
export class S3Source implements SegmentSource {
  #client: Promise<S3> | undefined;

  constructor(private readonly settings: S3Settings) {}

  use<Result>(action: string, bucket: string, key: string, work: (client: S3) => Promise<Result>): Promise<Result> {
    return attempt(action, placeOf(bucket, key), async () => work(await (this.#client ??= this.#connect())));
  }

  fetch({ bucket = '', key = '' }: LoadSpec, scratch: string, signal: AbortSignal): Promise<Fetched> {
    return this.use('read', bucket, key, async (client) => {
      const download = async (Key: string, file: string): Promise<void> => {
        const { Body } = await client.getObject({ Bucket: bucket, Key }, { abortSignal: signal });
        await pipeline(Body as Readable, createWriteStream(file), { signal });
      };
      if (!key.endsWith('/')) {
        await download(key, join(scratch, 'index.zip'));
        return { zip: join(scratch, 'index.zip') };
      }
      for (const inner of await listKeys(client, bucket, key)) {
        if (/^\w[\w.-]*$/.test(inner.slice(key.length))) await download(inner, join(scratch, inner.slice(key.length)));
      }
      return { directory: scratch };
    });
  }

  async close(): Promise<void> {
    (await this.#client)?.destroy();
  }

  async #connect(): Promise<S3> {
    const { endpoint, region, access_key_id, secret_access_key = '', session_token } = this.settings;
    const { S3 } = await import('@aws-sdk/client-s3');
    const login = { secretAccessKey: secret_access_key, sessionToken: session_token };
    return new S3({
      region: region ?? (endpoint === undefined ? undefined : 'us-east-1'),
      credentials: access_key_id === undefined ? undefined : { accessKeyId: access_key_id, ...login },
      requestHandler: { connectionTimeout: 15_000, socketTimeout: 120_000 },
      // Other makers' stores have no bucket host names, and many lack the newer checksums.
      ...(endpoint === undefined
        ? { followRegionRedirects: true }
        : { endpoint, forcePathStyle: true, requestChecksumCalculation: 'WHEN_REQUIRED' }),
    });
  }
}

export class S3Storage implements DeepStorage {
  constructor(
    private readonly source: S3Source,
    private readonly bucket: string,
    private readonly root: string,
    private readonly acl: ObjectCannedACL | undefined,
  ) {}

  keyOf(folder: string, number: number): string {
    return `${folder}/${number}/index.zip`;
  }

  upload(key: string, file: string, signal: AbortSignal): Promise<LoadSpec> {
    return this.#use('write', key, async (client, target) => {
      const handle = await open(file);
      try {
        const { size } = await handle.stat();
        if (size > PART_BYTES) await this.#uploadParts(client, target, handle, size, signal);
        else
          await client.putObject({ ...target, ACL: this.acl, Body: await handle.readFile() }, { abortSignal: signal });
      } finally {
        await handle.close();
      }
      return { type: 's3_zip', bucket: this.bucket, key: target.Key, S3Schema: 's3n' };
    });
  }

  async removeSegment({ bucket, key = '' }: LoadSpec): Promise<void> {
    const root = this.root && `${this.root}/`;
    if (bucket === this.bucket && key.startsWith(root)) await this.removeFile(key.slice(root.length));
  }

  async writeText(key: string, text: string): Promise<void> {
    await this.#use('write', key, (client, target) => client.putObject({ ...target, ACL: this.acl, Body: text }));
  }

  readText(key: string): Promise<string | undefined> {
    return this.#use('read', key, async (client, target) => {
      try {
        return await (await client.getObject(target)).Body!.transformToString();
      } catch (error) {
        if ((error as Error).name === 'NoSuchKey') return undefined;
        throw error;
      }
    });
  }

  list(folder: string): Promise<string[]> {
    return this.#use('list', `${folder}/`, async (client, { Bucket, Key }) =>
      (await listKeys(client, Bucket, Key)).map((key) => key.slice(Key.length)),
    );
  }

  async removeFile(key: string): Promise<void> {
    await this.#use('delete', key, (client, target) => client.deleteObject(target));
  }

  removeFolder(folder: string): Promise<void> {
    return this.#use('delete', `${folder}/`, async (client, { Bucket, Key: Prefix }) => {
      for (const Key of await listKeys(client, Bucket, Prefix)) await client.deleteObject({ Bucket, Key });
      const { Uploads = [] } = await client.listMultipartUploads({ Bucket, Prefix });
      for (const { Key, UploadId } of Uploads) await client.abortMultipartUpload({ Bucket, Key, UploadId });
    });
  }

  /** After a failure, `removeFolder` ends the unfinished upload. */
  async #uploadParts(client: S3, target: Target, handle: FileHandle, size: number, signal: AbortSignal): Promise<void> {
    const ChecksumAlgorithm =
      (await client.config.requestChecksumCalculation()) === 'WHEN_REQUIRED' ? undefined : 'CRC32';
    const { UploadId } = await client.createMultipartUpload({ ...target, ACL: this.acl, ChecksumAlgorithm });
    const Parts: CompletedPart[] = [];
    const send = async (PartNumber: number): Promise<void> => {
      const position = (PartNumber - 1) * PART_BYTES;
      const Body = Buffer.allocUnsafe(Math.min(PART_BYTES, size - position));
      if ((await handle.read(Body, 0, Body.length, position)).bytesRead < Body.length) throw new Error('short read');
      const sent = await client.uploadPart(
        { ...target, UploadId, PartNumber, Body, ChecksumAlgorithm },
        { abortSignal: signal },
      );
      Parts[PartNumber - 1] = { PartNumber, ETag: sent.ETag, ChecksumCRC32: ChecksumAlgorithm && sent.ChecksumCRC32 };
    };
    const numbers = Array.from({ length: Math.ceil(size / PART_BYTES) }, (_, index) => index + 1);
    await eachAtOnce(numbers, PARTS_AT_ONCE, send);
    await client.completeMultipartUpload({ ...target, UploadId, MultipartUpload: { Parts } });
  }

  #use<Result>(action: string, key: string, work: (client: S3, target: Target) => Promise<Result>): Promise<Result> {
    const Key = this.root ? `${this.root}/${key}` : key;
    return this.source.use(action, this.bucket, Key, (client) => work(client, { Bucket: this.bucket, Key }));
  }
}

interface Target {
  readonly Bucket: string;
  readonly Key: string;
}

async function listKeys(client: S3, Bucket: string, Prefix: string): Promise<string[]> {
  const keys: string[] = [];
  let ContinuationToken: string | undefined;
  do {
    const page = await client.listObjectsV2({ Bucket, Prefix, ContinuationToken });
    keys.push(...(page.Contents ?? []).map(({ Key }) => Key!));
    ContinuationToken = page.NextContinuationToken;
  } while (ContinuationToken);
  return keys;
}
