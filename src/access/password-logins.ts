import { createHmac, randomBytes } from 'node:crypto';
import { isIPv6 } from 'node:net';
import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import { unauthenticated, unavailable } from '../common/errors.js';
import { isRightPassword, type Password } from './passwords.js';

const WINDOW_SECONDS = 60;
const FAILURES_PER_USER = 10;
const FAILURES_PER_NETWORK = 100;
const MOST_WAITING = 200;
const MOST_REMEMBERED = 50_000;

interface Tally {
  failures: number;
  readonly until: number;
}

/** Checks passwords, and slows down guessing. A guesser holds up only those who share their network. */
export class PasswordLogins {
  readonly #tallies = new LRUCache<string, Tally>({ max: MOST_REMEMBERED });
  /** Clients send a password with every task or call. A wrong one that is repeated is no new guess. */
  readonly #verdicts = new LRUCache<string, Promise<boolean>>({ max: MOST_REMEMBERED, ttl: 600_000 });
  readonly #verdictKey = randomBytes(32);
  /** Hashing shares Node's four threads with file access. */
  readonly #hashing = pLimit(2);

  constructor(private readonly passwordOf: (user: string) => Password | undefined) {}

  async check(user: string, password: string, address: string): Promise<void> {
    const network = networkOf(address);
    const tallies = [this.#tally([network], FAILURES_PER_NETWORK), this.#tally([network, user], FAILURES_PER_USER)];
    const key = this.#keyOf([user, password]);
    const verdict = this.#verdicts.get(key) ?? this.#judge(user, password, tallies);
    this.#verdicts.set(key, verdict);
    if (!(await verdict)) throw unauthenticated('The user name or the password is wrong');
  }

  /** A guess counts as failed until it proves right, so that guesses sent all at once count too. */
  #judge(user: string, password: string, tallies: readonly Tally[]): Promise<boolean> {
    if (this.#hashing.pendingCount >= MOST_WAITING) throw unavailable('Too many logins are waiting; try again');
    for (const tally of tallies) tally.failures++;
    return this.#hashing(async () => {
      const right = await isRightPassword(password, this.passwordOf(user));
      if (right) for (const tally of tallies) tally.failures--;
      return right;
    });
  }

  #tally(whose: readonly string[], most: number): Tally {
    const [key, now] = [this.#keyOf(whose), Date.now()];
    const held = this.#tallies.get(key);
    const tally = held && held.until > now ? held : { failures: 0, until: now + WINDOW_SECONDS * 1000 };
    this.#tallies.set(key, tally);
    if (tally.failures < most) return tally;
    throw unauthenticated(`Too many failed logins; try again in ${Math.ceil((tally.until - now) / 1000)} seconds`);
  }

  #keyOf(texts: readonly string[]): string {
    return createHmac('sha256', this.#verdictKey).update(JSON.stringify(texts)).digest('base64');
  }
}

/** An IPv4 address, also in the form ::ffff:1.2.3.4, or the /64 within which an IPv6 host picks its own addresses. */
export function networkOf(address: string): string {
  const [plain = ''] = address.split('%');
  if (!isIPv6(plain) || plain.includes('.')) return plain;
  const [head = [], tail = []] = plain.split('::').map((groups) => groups.split(':').filter(Boolean));
  return [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail].slice(0, 4).join(':');
}
