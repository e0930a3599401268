import { expect, test } from 'vitest';
import { readOptions } from '../../connectors/hydrolix/options.js';
import { addressesOf, settingsSchema } from '../../connectors/hydrolix/settings.js';
import { filesFor } from '../../connectors/hydrolix/read/turbine/ini.js';

const LOGIN = { user: 'me', password: 'hunter2' };
const BASE = { url: 'https://hdx.example', ...LOGIN };

test.each([
  [BASE, 'https://hdx.example/config/v1/', 'https://hdx.example/query'],
  [
    { url: 'http://proxy.example/hdx', query_url: 'http://head.example:8088/', token: 'abc' },
    'http://proxy.example/hdx/config/v1/',
    'http://head.example:8088/',
  ],
  [
    {
      api_url: 'https://hdx.example/config/v1/',
      jdbc_url: 'jdbc:clickhouse://hdx.example:8088/_local?ssl=true',
      username: 'me',
      password: 'hunter2',
      cloud_cred_1: 'id',
      cloud_cred_2: 'key',
    },
    'https://hdx.example/config/v1/',
    'https://hdx.example:8088/query',
  ],
  [
    { ...BASE, jdbc_url: 'jdbc:ch://head.example:8123?ssl=false' },
    'https://hdx.example/config/v1/',
    'http://head.example:8123/query',
  ],
])('settings %# give the API and the head', (settings, api, query) => {
  const addresses = addressesOf(settingsSchema.parse(settings));
  expect([addresses.api.href, addresses.query.href]).toEqual([api, query]);
});

test.each([
  [LOGIN, /address as url/],
  [{ ...BASE, url: 'https://me:hunter2@hdx.example' }, /without a login/],
  [{ ...BASE, jdbc_url: 'jdbc:mysql://hdx.example' }, /jdbc:clickhouse/],
  [{ ...BASE, token: 'hunter2' }, /either user and password, or token/],
  [{ url: BASE.url, user: 'me' }, /either user and password, or token/],
  [{ url: BASE.url, token: 'Bearer hunter2' }, /one word/],
  [{ ...BASE, turbine_cmd: '/opt/turbine_cmd' }, /needs cloud_cred_1/],
  [{ ...BASE, cloud_cred_2: 'hunter2\n[vfs]' }, /one line/],
])('settings %# are refused without their secret', (settings, message) => {
  const { error } = settingsSchema.safeParse(settings);
  expect(error?.message).toMatch(message);
  expect(error?.message).not.toContain('hunter2');
});

test.each(['0', '1.5', '1e3', '-1', '99999999999'])('a slice of %s rows is refused', (value) => {
  expect(() => readOptions({ 'hydrolix.slice_rows': value })).toThrow(/hydrolix.slice_rows must be a whole number/);
});

test.each([
  [{ cloud: 'aws', bucket_path: '/\n[logging]' }, { cloud_cred_2: 'key' }, /bucket_path must be one line/],
  [{ cloud: 'aws' }, {}, /also needs cloud_cred_2/],
  [{ cloud: 'gcp' }, {}, /must be a service account's key/],
  [{ cloud: 'tape' }, {}, /storage of the kind "tape"/],
])('hdx_reader gets no configuration for the storage %j', (storage, more, message) => {
  const settings = { ...BASE, cloud_cred_1: 'id', ...more };
  expect(() => filesFor({ uuid: 'u', settings: storage }, settings, '/folder', '/mount')).toThrow(message);
});
