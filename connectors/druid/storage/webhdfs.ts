import { createReadStream, createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { quoted, unsupported } from '../../../src/common/errors.js';
import { clientFor } from '../../../src/common/http.js';
import type { LoadSpec } from '../metadata/segment.js';
import { attempt, type DeepStorage, type Fetched, type SegmentSource } from './deep-storage.js';

const IDLE_MILLISECONDS = 120_000;

export interface WebHdfsAddress {
  /** The NameNode's web server. */
  readonly origin: string;
  readonly root: string;
  readonly user?: string;
  /** How Druid names this file system, such as hdfs://namenode:8020. */
  readonly fileSystem: string;
}

interface Body {
  readonly size: number;
  readonly stream: () => Readable;
}

/** HDFS through its HTTP interface, with simple authentication. */
export class WebHdfsStorage implements DeepStorage, SegmentSource {
  constructor(private readonly address: WebHdfsAddress) {}

  keyOf(folder: string, number: number): string {
    return `${folder}/${number}_index.zip`;
  }

  async upload(key: string, file: string, signal: AbortSignal): Promise<LoadSpec> {
    const path = this.#pathOf(key);
    await this.#create(path, { size: (await stat(file)).size, stream: () => createReadStream(file) }, signal);
    return { type: 'hdfs', path: this.address.fileSystem + path };
  }

  async removeSegment({ path = '' }: LoadSpec): Promise<void> {
    const root = this.address.fileSystem + this.#pathOf('');
    if (path.startsWith(root)) await this.removeFile(path.slice(root.length));
  }

  fetch({ path: location = '' }: LoadSpec, scratch: string, signal: AbortSignal): Promise<Fetched> {
    const path = location.replace(/^\w+:(\/\/[^/]*)?/, '');
    const download = async (from: string, file: string): Promise<void> => {
      const response = await this.#call('GET', from, { op: 'OPEN' }, signal);
      if (!response) throw new Error('there is no such file');
      await pipeline(response, createWriteStream(file), { signal });
    };
    return attempt('read', this.#placeOf(path), async () => {
      if (/\.(lz4|gz)$/.test(path)) throw unsupported(`Jetway cannot read the archive format of ${quoted(path)}`);
      if (path.endsWith('.zip')) {
        await download(path, join(scratch, 'index.zip'));
        return { zip: join(scratch, 'index.zip') };
      }
      for (const name of await this.#list(path)) {
        if (/^\w[\w.-]*$/.test(name)) await download(`${path}/${name}`, join(scratch, name));
      }
      return { directory: scratch };
    });
  }

  writeText(key: string, content: string): Promise<void> {
    const bytes = Buffer.from(content);
    return this.#create(this.#pathOf(key), { size: bytes.length, stream: () => Readable.from([bytes]) });
  }

  readText(key: string): Promise<string | undefined> {
    const path = this.#pathOf(key);
    return attempt('read', this.#placeOf(path), async () => {
      const response = await this.#call('GET', path, { op: 'OPEN' });
      return response && text(response);
    });
  }

  list(folder: string): Promise<string[]> {
    const path = this.#pathOf(folder);
    return attempt('list', this.#placeOf(path), () => this.#list(path));
  }

  removeFile(key: string): Promise<void> {
    return this.removeFolder(key);
  }

  removeFolder(folder: string): Promise<void> {
    const path = this.#pathOf(folder);
    return attempt('delete', this.#placeOf(path), async () => {
      (await this.#call('DELETE', path, { op: 'DELETE', recursive: 'true' }))?.resume();
    });
  }

  async #list(path: string): Promise<string[]> {
    const response = await this.#call('GET', path, { op: 'LISTSTATUS' });
    if (!response) return [];
    const listing = JSON.parse(await text(response)) as { FileStatuses: { FileStatus: { pathSuffix: string }[] } };
    return listing.FileStatuses.FileStatus.map((status) => status.pathSuffix);
  }

  #create(path: string, body: Body, signal?: AbortSignal): Promise<void> {
    return attempt('write', this.#placeOf(path), async () => {
      const response = await this.#call('PUT', path, { op: 'CREATE' }, signal, body);
      response?.resume();
      if (response?.statusCode !== 201) throw new Error('the file was not created');
    });
  }

  /** Undefined if there is no such file. The NameNode sends transfers on to a DataNode, which alone gets the body. */
  async #call(
    method: string,
    path: string,
    parameters: Record<string, string>,
    signal?: AbortSignal,
    body?: Body,
  ): Promise<IncomingMessage | undefined> {
    const { origin, user } = this.address;
    const query = new URLSearchParams(user === undefined ? parameters : { ...parameters, 'user.name': user });
    const url = new URL(`${origin}/webhdfs/v1${path.split('/').map(encodeURIComponent).join('/')}?${query.toString()}`);
    let response = await send(method, url, signal);
    if (response.statusCode === 307) {
      response = await send(method, new URL(response.resume().headers.location ?? '', url), signal, body);
    } else if (body && response.statusCode === 201) throw new Error('the NameNode named no DataNode');
    if (response.statusCode! < 300) return response;
    const answer = await text(response);
    if (response.statusCode === 404 && answer.includes('FileNotFoundException')) return undefined;
    const message = /"message"\s*:\s*"((?:[^"\\]|\\[^n])*)/.exec(answer)?.[1];
    throw new Error(`status ${response.statusCode!}${message === undefined ? '' : `, ${quoted(message)}`}`);
  }

  #pathOf(key: string): string {
    return `${this.address.root}/${key}`;
  }

  #placeOf(path: string): string {
    return `${quoted(path)} on ${this.address.origin}`;
  }
}

function send(method: string, url: URL, signal?: AbortSignal, body?: Body): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const headers = body ? { 'content-length': body.size, 'content-type': 'application/octet-stream' } : {};
    // A connection of its own, since one that is kept may be closed just as it is used again.
    const options = { method, headers, signal, timeout: IDLE_MILLISECONDS, agent: false };
    const request = clientFor(url).request(url, options, resolve);
    request.on('error', reject).on('timeout', () => request.destroy(new Error('no answer in time')));
    if (body) pipeline(body.stream(), request).catch(reject);
    else request.end();
  });
}
