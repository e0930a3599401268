import { z } from 'zod';
import { unlessAborted } from '../../../src/common/abort.js';
import { JetwayError } from '../../../src/common/errors.js';
import type { Settings } from '../settings.js';
import { ClusterError } from './failure.js';
import type { Link } from './link.js';
import { NAMED, type Named, parseReply } from './replies.js';

/** The share of a token's life after which it is replaced. */
const RENEW_AT = 0.9;

const LOGIN_REPLY = z.object({
  orgs: z.array(NAMED).nullish(),
  auth_token: z.object({ access_token: z.string().regex(/^[!-~]+$/), expires_in: z.coerce.number().optional() }),
});

export interface Session {
  readonly token: string;
  /** Known only from a login by password. */
  readonly orgs?: readonly Named[];
}

/** One token for all calls, renewed before it expires and when the cluster rejects it. */
export class Login {
  #session: Session | undefined;
  #renewAt = Infinity;
  #pending: Promise<Session> | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly link: Link,
  ) {
    if (settings.token) this.#session = { token: settings.token };
  }

  async run<Result>(signal: AbortSignal, work: (session: Session) => Promise<Result>): Promise<Result> {
    const session = await this.#current(signal);
    try {
      return await work(session);
    } catch (error) {
      if (!(error instanceof ClusterError && error.rejectsToken)) throw error;
      if (this.settings.token) throw new JetwayError(error.status, `${error.message}. Configure a new token`);
      if (this.#session === session) this.#session = undefined;
      return work(await this.#current(signal));
    }
  }

  async #current(signal: AbortSignal): Promise<Session> {
    signal.throwIfAborted();
    if (this.#session && Date.now() < this.#renewAt) return this.#session;
    this.#pending ??= this.#logIn().finally(() => (this.#pending = undefined));
    return unlessAborted(this.#pending, signal);
  }

  /** Many calls may wait for it, so none of them can cancel it. */
  async #logIn(): Promise<Session> {
    const { user, username = user, password } = this.settings;
    const url = new URL('login', this.link.addresses.api);
    const [started, body] = [Date.now(), JSON.stringify({ username, password })];
    const text = await this.link
      .text(url, { 'content-type': 'application/json' }, new AbortController().signal, body)
      .catch((error: unknown) => {
        if (!(error instanceof ClusterError) || error.status === 'UNAVAILABLE') throw error;
        const advice = [400, 401, 403].includes(error.httpStatus) ? 'user and password' : `the address ${url.href}`;
        throw new JetwayError('PERMISSION_DENIED', `${error.message}. The login failed: check ${advice}`);
      });
    const { orgs, auth_token: given } = parseReply(LOGIN_REPLY, text, url);
    this.link.hide(given.access_token);
    this.#renewAt = started + (given.expires_in || Infinity) * 1000 * RENEW_AT;
    return (this.#session = { token: given.access_token, orgs: orgs ?? undefined });
  }
}
