import { resolve } from 'node:path';
import { invalid, unsupported } from '../../../src/common/errors.js';
import type { Options } from '../../../src/contract/context.js';
import { DruidOptionValues } from '../options.js';
import type { Settings } from '../settings.js';
import type { DeepStorage, SegmentSource } from './deep-storage.js';
import { LocalStorage } from './local.js';
import { S3Source, S3Storage } from './s3.js';
import { WebHdfsStorage } from './webhdfs.js';

const PREFIX = 'druid.segment_storage.';

export interface Storages {
  readonly storage: DeepStorage;
  /** By the type of a segment's loadSpec. A datasource may still have segments where it was stored before. */
  readonly sources: Readonly<Record<string, SegmentSource>>;
  close(): Promise<void>;
}

export function openStorage(settings: Settings, options: Options, baseDirectory: string, embedded: boolean): Storages {
  if (Object.keys(options).some((name) => name.startsWith(`${PREFIX}hdfs.security.`))) {
    throw unsupported(`Jetway cannot log in with Kerberos, which ${PREFIX}hdfs.security.* asks for`);
  }
  const location = settings.storage ?? rovioLocation(options);
  const [, scheme, rest = ''] = /^(\w+):\/\/(.*)$/s.exec(location) ?? [];
  const s3 = new S3Source(settings.s3 ?? {});
  const local = new LocalStorage(resolve(baseDirectory, scheme === undefined ? location : rest), embedded);
  const opened = { sources: { local, s3_zip: s3 }, close: () => s3.close() };
  if (scheme === undefined || scheme === 'file') return { ...opened, storage: local };
  if (/^s3[an]?$/.test(scheme)) {
    const [bucket = '', ...folders] = rest.split('/').filter(Boolean);
    if (!/^[\w.-]+$/.test(bucket)) throw invalid('An S3 storage must look like s3://BUCKET/FOLDER');
    const rovio = settings.storage === undefined || options['druid.defaults']?.toLowerCase() === 'rovio';
    const withoutAcl = new DruidOptionValues(options).flag('segment_storage.s3.disableacl', !rovio);
    const acl = withoutAcl ? undefined : 'bucket-owner-full-control';
    return { ...opened, storage: new S3Storage(s3, bucket, folders.join('/'), acl) };
  }
  if (!/^s?webhdfs$/.test(scheme) || !URL.canParse(location)) {
    throw invalid('storage must be a folder, s3://BUCKET/FOLDER or webhdfs://NAMENODE:HTTP_PORT/FOLDER');
  }
  const hdfs = openWebHdfs(new URL(location), options);
  return { ...opened, storage: hdfs, sources: { ...opened.sources, hdfs } };
}

function openWebHdfs(url: URL, options: Options): WebHdfsStorage {
  const secure = url.protocol === 'swebhdfs:';
  const host = url.port ? url.host : `${url.host}:${secure ? 9871 : 9870}`;
  const fileSystem = options[`${PREFIX}hdfs.default.fs`] ?? `${url.protocol}//${host}`;
  return new WebHdfsStorage({
    origin: `${secure ? 'https' : 'http'}://${host}`,
    root: decodeURIComponent(url.pathname).replace(/\/+$/, ''),
    user: decodeURIComponent(url.username) || undefined,
    fileSystem: /^\w+:\/\/[^/]*/.exec(fileSystem)?.[0].replace(/\/\/.*@/, '//') ?? '',
  });
}

function rovioLocation(options: Options): string {
  const needed = (name: string): string => {
    const value = options[PREFIX + name];
    if (value === undefined) throw invalid(`A Druid catalog needs storage, or else the option ${PREFIX}${name}`);
    return value;
  };
  const type = new DruidOptionValues(options).oneOf('segment_storage.type', ['s3', 'local', 'hdfs', 'azure']) ?? 's3';
  if (type === 'azure') throw unsupported('Jetway has no azure deep storage');
  if (type === 'local') return needed('local.dir');
  if (type === 's3') return `s3://${needed('s3.bucket')}/${options[`${PREFIX}s3.basekey`] ?? ''}`;
  const folder = needed('hdfs.dir');
  const location = folder.includes('://') ? folder : needed('hdfs.default.fs').replace(/\/$/, '') + folder;
  if (/^s?webhdfs:/.test(location)) return location;
  throw invalid('Jetway reaches HDFS over HTTP: add storage: webhdfs://NAMENODE:HTTP_PORT/FOLDER to the catalog');
}
