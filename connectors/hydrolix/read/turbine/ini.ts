import { gunzipSync } from 'node:zlib';
import { invalid, quoted, unsupported } from '../../../../src/common/errors.js';
import { objectOf } from '../../wire/failure.js';
import type { Storage } from '../../wire/replies.js';
import type { Settings } from '../../settings.js';

export const INI_FILE = 'turbine.ini';
const KEY_FILE = 'gcs-key.json';
const MOST_KEY_BYTES = 2 ** 20;
const QUIET_LOGGERS =
  'database signal zookeeper query_executor pg_catalog directory_catalog turbine_storage turbine_config'.split(' ');

type Section = Record<string, string | number | boolean | null | undefined>;

/** hdx_reader's files for one storage, by their names in `folder`. They hold credentials. */
export function filesFor(storage: Storage, settings: Settings, folder: string, mount: string): Record<string, string> {
  const { cloud } = storage.settings;
  const endpoint = settings.storage_endpoint_uri ?? (storage.settings.endpoint || undefined);
  const sections: Record<string, Section> = {
    logging: {
      console_stderr: true,
      'root.level': 'off',
      'root.pathname': '/dev/null',
      'db_context.level': 'error',
      ...Object.fromEntries(QUIET_LOGGERS.map((logger) => [`${logger}.level`, 'warn'])),
    },
    turbine: {
      http_listen: 8088,
      tcp_listen: 9000,
      ...under('config.', { enabled: true, fs: 'fs://default/config/alt/', dir: '/config/alt/' }),
      'auth.enabled': false,
    },
    vfs: {
      // The resolver is off, but must be named. This address is reserved for examples.
      ...under('fs.dns.', { enabled: false, resolver: '192.0.2.1' }),
      ...under('fs.http.', { keep_alive: false, 'ssl.enabled': endpoint ? undefined : true }),
      ...under('fs.cache.', { enabled: false, cull_start: 75, cull_stop: 65 }),
      'cache.enabled': false,
      mount_dir: mount,
      mount_prefix_path: 'db/hdx',
      ...under('mountpoints.default.', { path: '/db/hdx', fs: 'fs://default/db/hdx' }),
      ...cloudKeys({ ...storage.settings, endpoint }, settings, `${folder}/${KEY_FILE}`),
    },
    'db.namespaces': { 'storage.default_prefix_path': 'db/hdx' },
  };
  const ini = Object.entries(sections).map(([name, keys]) => `[${name}]\n${linesOf(keys)}`);
  return { [INI_FILE]: ini.join('\n'), ...(isGoogle(cloud) && { [KEY_FILE]: googleKeyOf(settings) }) };
}

/** What may never show in an error, even if hdx_reader prints its configuration. */
export function secretsOf(settings: Settings, files: Record<string, string>): string[] {
  const key = objectOf(files[KEY_FILE] ?? '') ?? {};
  const ofKey = [key.private_key, key.private_key_id].flatMap((text) =>
    typeof text === 'string' ? text.split('\n') : [],
  );
  return [settings.cloud_cred_1, settings.cloud_cred_2, ...ofKey].flatMap((secret) => secret || []);
}

const isGoogle = (cloud: string | null | undefined): boolean => cloud === 'gcp' || cloud === 'gcs';

function cloudKeys(storage: Storage['settings'], settings: Settings, keyFile: string): Section {
  const { cloud, region, endpoint, bucket_name: bucket, bucket_path: path } = storage;
  const { cloud_cred_1: first, cloud_cred_2: second } = settings;
  if (isGoogle(cloud)) {
    return {
      ...under('fs.gcs.credentials.', { method: 'service_account', json_credentials_file: keyFile }),
      ...under('fs.id.default.', { type: 'gcs', 'gcs.region': region }),
      ...under('fs.id.default.gcs.storage.', { bucket_name: bucket, bucket_path: path }),
    };
  }
  if (cloud !== 'aws' && cloud !== 'azure') {
    throw unsupported(`hdx_reader cannot be set up for storage of the kind ${quoted(cloud ?? '')}`);
  }
  if (!second) throw invalid(`The table is stored on ${cloud}, for which the catalog also needs cloud_cred_2`);
  if (cloud === 'azure') {
    return {
      ...under('fs.azure.credentials.', { account_name: first, shared_key: second }),
      'fs.id.default.type': 'azure',
      ...under('fs.id.default.azure.storage.', { container_name: bucket, container_path: path }),
    };
  }
  return {
    ...under('fs.aws.credentials.', { method: 'static', access_key: first, secret_key: second }),
    ...under('fs.id.default.', { type: 's3', 'aws.region': region }),
    ...under('fs.id.default.aws.s3.', { bucket_name: bucket, bucket_path: path, endpoint }),
  };
}

/** As the Spark connector takes it, or as the file's own text. */
function googleKeyOf({ cloud_cred_1: given = '' }: Settings): string {
  let text = given;
  try {
    text = gunzipSync(Buffer.from(given, 'base64'), { maxOutputLength: MOST_KEY_BYTES }).toString();
  } catch {
    // Then it must be JSON already.
  }
  if (objectOf(text)) return text;
  throw invalid(
    "The table is stored on GCS, so cloud_cred_1 must be a service account's key: JSON, or its gzip in base64",
  );
}

const under = (prefix: string, keys: Section): Section =>
  Object.fromEntries(Object.entries(keys).map(([key, value]) => [prefix + key, value]));

function linesOf(keys: Section): string {
  const lines = Object.entries(keys).map(([key, value]) => {
    if (value === undefined || value === null) return '';
    if (/\p{Cc}/u.test(String(value))) throw invalid(`The value for hdx_reader's ${key} must be one line of text`);
    return `${key} = ${String(value)}\n`;
  });
  return lines.join('');
}
