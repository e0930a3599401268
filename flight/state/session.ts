import { bufferOf } from '../../src/columns/column.js';
import type { Namespace } from '../backend.js';
import type { Exchange } from '../transport/exchange.js';
import { NO_BYTES } from '../wire/protobuf.js';
import { type Purpose, secondsFromNow, type Signer } from './signer.js';

const LIFETIME_SECONDS = 30 * 86_400;
const COOKIE = 'jetway_session';
const NOTHING_SET = 'default';
const LOGIN_TOKEN = 'Bearer jetway.';
const SESSION_TOKEN = 'Bearer jetway-session.';

/**
 * The current catalog and schema, which the client holds for us. JDBC returns a cookie. ADBC returns the last
 * `authorization` header that it was sent, even without a login. The connection would not do as a key: proxies and
 * gRPC's own pools share it between clients.
 */
export class Session {
  private readonly cookie: string | undefined;
  private readonly token: string | undefined;

  constructor(
    private readonly exchange: Pick<Exchange, 'headers' | 'replyHeaders'>,
    private readonly signer: Signer,
  ) {
    const { headers } = exchange;
    this.cookie = new RegExp(`(?:^|[;,])\\s*${COOKIE}="?([\\w-]+)`).exec(headers.get('cookie').join(';'))?.[1];
    const authorization = headers.get('authorization').join();
    this.token = authorization.startsWith(SESSION_TOKEN) ? authorization.slice(SESSION_TOKEN.length) : undefined;
  }

  /** Whether the request proves that its client returns what it is given. */
  get isKept(): boolean {
    return this.cookie !== undefined || this.token !== undefined;
  }

  /** Fails on a session that does not open, since the defaults could name other tables. */
  load(): Namespace {
    const held = this.cookie ?? this.token ?? NOTHING_SET;
    if (held === NOTHING_SET) return {};
    const { claims, expires } = this.signer.open<Namespace>('session', Buffer.from(held, 'base64url'));
    if (expires < secondsFromNow(LIFETIME_SECONDS / 2)) this.save(claims);
    return claims;
  }

  save(namespace: Namespace): void {
    const isSet = namespace.catalog !== undefined || namespace.schema !== undefined;
    const value = isSet ? this.seal('session', namespace) : NOTHING_SET;
    this.setCookie(value);
    this.exchange.replyHeaders.set('authorization', SESSION_TOKEN + value);
  }

  /** Lets a client show, on its next call, that it keeps cookies. */
  offerCookie(): void {
    if (!this.isKept) this.setCookie(NOTHING_SET);
  }

  /** Drivers that were given a password fail without a token, even where no login is needed. */
  logIn(): void {
    this.offerCookie();
    this.exchange.replyHeaders.set('authorization', LOGIN_TOKEN + this.seal('token', {}));
  }

  private setCookie(value: string): void {
    this.exchange.replyHeaders.set('set-cookie', `${COOKIE}=${value}`);
  }

  private seal(purpose: Purpose, claims: object): string {
    const sealed = this.signer.seal(purpose, { claims, payload: NO_BYTES, expires: secondsFromNow(LIFETIME_SECONDS) });
    return bufferOf(sealed).toString('base64url');
  }
}
