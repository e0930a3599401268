import { JetwayError, type Status } from '../../../src/common/errors.js';
import type { ErrorReply } from './messages.js';

/** The query server is gone, or has forgotten the connection or the statement. A new connection may work. */
export class LostSession extends JetwayError {
  constructor(message: string) {
    super('UNAVAILABLE', message);
  }
}

/** Phoenix itself refused or failed. */
export class PhoenixError extends JetwayError {
  constructor(
    status: Status,
    message: string,
    readonly phoenixCode: number | undefined,
  ) {
    super(status, message);
  }
}

const NO_SUCH_TABLE = 1012;
const UNKNOWN_CONNECTION = 1;
const LONGEST_MESSAGE = 1000;

export function failureOf({ message, traces, code }: ErrorReply): JetwayError {
  if (code === UNKNOWN_CONNECTION) {
    return new LostSession('The Phoenix query server has lost the connection: it was restarted, or let it expire');
  }
  const text = message || (traces[0]?.split('\n')[0] ?? 'no reason given');
  // Wrappers come first, such as that of a failed batch, so the last code is the cause.
  const last = [...text.matchAll(/ERROR (\d+) \((\w{5})\)/g)].at(-1);
  const phoenixCode = last && Number(last[1]);
  const status = statusOf(phoenixCode, last?.[2] ?? '', text);
  return new PhoenixError(status, `Phoenix: ${text.slice(last?.index).slice(0, LONGEST_MESSAGE)}`, phoenixCode);
}

function statusOf(code: number | undefined, state: string, text: string): Status {
  if (code === NO_SUCH_TABLE) return 'NOT_FOUND';
  if (code === 1013) return 'ALREADY_EXISTS';
  if (code === 6000) return 'DEADLINE_EXCEEDED';
  if (text.includes('AccessDeniedException')) return 'PERMISSION_DENIED';
  if (/^(2[23]|4[234]|LIM)/.test(state) || text.includes('IllegalArgumentException')) return 'INVALID_ARGUMENT';
  return /IOException|RetriesExhausted|StaleRegion/.test(text) || state.startsWith('08') ? 'UNAVAILABLE' : 'INTERNAL';
}
