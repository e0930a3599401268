import { createHash, randomBytes } from 'node:crypto';
import { JetwayError, unsupported } from '../../../src/common/errors.js';
import { basicLogin } from '../../../src/common/http.js';
import { KERBEROS_REFUSAL, type Settings } from '../settings.js';

type Credentials = Pick<Settings, 'authentication' | 'user' | 'password'>;

const HASHES: Readonly<Record<string, string>> = { MD5: 'md5', 'SHA-256': 'sha256' };

/** HTTP Basic and Digest for one connection. Unless Basic is asked for, nothing is sent before a challenge. */
export class Login {
  #basic: boolean;
  #digest: ReadonlyMap<string, string> | undefined;
  #count = 0;

  constructor(
    private readonly credentials: Credentials,
    private readonly url: URL,
  ) {
    this.#basic = credentials.authentication === 'basic';
  }

  authorization(): string | undefined {
    const { user = '', password = '' } = this.credentials;
    if (this.#basic) return basicLogin(user, password);
    return this.#digest && this.#answer(this.#digest, user, password);
  }

  /** Takes up one of the challenges of a 401, or says why none will do. */
  accept(challenges: readonly string[]): void {
    const { authentication, user } = this.credentials;
    const offered = (scheme: string): string | undefined =>
      challenges.find((challenge) => new RegExp(`(^|,\\s*)${scheme}(\\s|,|$)`, 'i').test(challenge));
    const [basic, digest] = [offered('Basic'), offered('Digest')];
    const server = `The Phoenix query server ${this.url.origin}`;
    if (!basic && !digest && offered('Negotiate'))
      throw unsupported(`${server} asks for Kerberos. ${KERBEROS_REFUSAL}`);
    if (user === undefined) throw refused(`${server} asks for a login: give the catalog a user and a password`);
    if (digest && authentication !== 'basic') {
      const pairs = [...digest.matchAll(/([\w-]+)=(?:"((?:[^"\\]|\\.)*)"|([^\s,]*))/g)];
      this.#digest = new Map(pairs.map(([, name, text, word]) => [name!.toLowerCase(), word ?? unescaped(text!)]));
      this.#count = 0;
    } else if (basic && authentication !== 'digest') this.#basic = true;
    else throw refused(`${server} does not offer ${authentication ?? 'Basic or Digest'} authentication`);
  }

  #answer(challenge: ReadonlyMap<string, string>, user: string, password: string): string {
    const [realm = '', nonce = '', algorithm = 'MD5'] = ['realm', 'nonce', 'algorithm'].map((n) => challenge.get(n));
    const hashName = HASHES[algorithm.toUpperCase()];
    if (!hashName) throw unsupported('The Digest algorithms that are supported are MD5 and SHA-256');
    const hash = (...parts: string[]): string => createHash(hashName).update(parts.join(':')).digest('hex');
    const uri = this.url.pathname + this.url.search;
    const [count, cnonce] = [(++this.#count).toString(16).padStart(8, '0'), randomBytes(12).toString('hex')];
    const counted = challenge.has('qop') ? [count, cnonce, 'auth'] : [];
    const response = hash(hash(user, realm, password), nonce, ...counted, hash('POST', uri));
    const username = Buffer.from(user).toString('latin1');
    const texts = Object.entries({ username, realm, nonce, uri, response, opaque: challenge.get('opaque') });
    const fields = texts.flatMap(([name, text]) => (text === undefined ? [] : [`${name}="${escaped(text)}"`]));
    if (counted.length > 0) fields.push('qop=auth', `nc=${count}`, `cnonce="${cnonce}"`);
    return `Digest ${fields.join(', ')}, algorithm=${algorithm}`;
  }
}

/** Not UNAUTHENTICATED, which would tell the client that its own login to Jetway is wrong. */
export const refused = (message: string): JetwayError => new JetwayError('PERMISSION_DENIED', message);

const escaped = (text: string): string => text.replace(/["\\]/g, '\\$&');
const unescaped = (text: string): string => text.replace(/\\(.)/g, '$1');
