import http from 'node:http';
import https from 'node:https';

/** Node's client for the address's scheme. */
export const clientFor = (url: URL): typeof http | typeof https => (url.protocol === 'https:' ? https : http);

/** The value of an `authorization` header. */
export const basicLogin = (user: string, password: string): string =>
  `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
