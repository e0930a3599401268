import type { Context } from '../context.js';

/** Answers from the headers alone: ADBC sends no message. */
export function handshake({ session }: Context): Promise<void> {
  session.logIn();
  return Promise.resolve();
}
