import { pino, type Logger } from 'pino';

export type Log = Logger;

/** JSON lines on stderr. Put users' text in a field, never in the message. */
export function createLog(level: string): Log {
  return pino({ level, base: undefined, timestamp: pino.stdTimeFunctions.isoTime }, process.stderr);
}
