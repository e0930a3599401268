import type { Session } from './session.js';

const MOST_IDLE = 16;
const IDLE_MILLISECONDS = 10_000;

interface Idle {
  readonly properties: string;
  readonly session: Session;
  readonly expiry: NodeJS.Timeout;
}

/** Connections between two uses. Opening one costs a query server as much as some thousand rows. */
export class IdleSessions {
  #idle: Idle[] = [];

  /** A connection with exactly these properties, which its server still knows. */
  async take(properties: string, signal: AbortSignal): Promise<Session | undefined> {
    const found = this.#idle.find((idle) => idle.properties === properties);
    if (!found) return undefined;
    this.#remove(found);
    try {
      await found.session.resume(signal);
      return found.session;
    } catch {
      found.session.close();
      signal.throwIfAborted();
      // Whatever lost this one has probably lost the others.
      for (const idle of this.#idle) this.#discard(idle);
      return undefined;
    }
  }

  /** Only for a connection whose work ended well and wrote nothing. */
  keep(session: Session): void {
    session.releaseAll();
    const expiry = setTimeout(() => this.#discard(idle), IDLE_MILLISECONDS).unref();
    const idle: Idle = { properties: JSON.stringify(session.properties), session, expiry };
    this.#idle = [...this.#idle, idle];
    if (this.#idle.length > MOST_IDLE) this.#discard(this.#idle[0]!);
  }

  #remove(idle: Idle): void {
    clearTimeout(idle.expiry);
    this.#idle = this.#idle.filter((other) => other !== idle);
  }

  #discard(idle: Idle): void {
    this.#remove(idle);
    idle.session.close();
  }
}
