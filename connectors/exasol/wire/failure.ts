import { JetwayError, type Status } from '../../../src/common/errors.js';

const LONGEST_TEXT = 2000;

/** Exasol's own refusal. The connection is still in step. */
export class ExasolError extends JetwayError {
  constructor(
    readonly code: string,
    text: string,
  ) {
    super(statusOf(code, text), `Exasol answered: ${text.slice(0, LONGEST_TEXT)} (SQL state ${code})`);
  }

  /** The whole transaction is undone, and may succeed when it is run again. */
  get rolledBack(): boolean {
    return this.code.startsWith('400');
  }
}

/** Whether Exasol carried out the last request is not known. */
export class LostConnection extends JetwayError {
  constructor(node: string, reason: string) {
    super('UNAVAILABLE', `The connection to the Exasol node ${node} was lost: ${reason}`);
  }
}

export const brokenReply = (what: string): JetwayError =>
  new JetwayError('INTERNAL', `Exasol sent a reply that Jetway cannot read: ${what}`);

function statusOf(code: string, text: string): Status {
  if (code === '08004') return /authentication failed|\bTLS\b/i.test(text) ? 'UNAUTHENTICATED' : 'UNAVAILABLE';
  if (code === 'R0001') return 'DEADLINE_EXCEEDED';
  if (code === 'R0003') return 'CANCELLED';
  if (/^(08|400|R0)/.test(code)) return 'UNAVAILABLE';
  // Within class 42 only the text tells these apart.
  if (code.startsWith('42') && /\balready exists\b/.test(text)) return 'ALREADY_EXISTS';
  if (code === '42500') return 'PERMISSION_DENIED';
  if (code === '42000' && /^(object|schema|table) .* (not found|does not exist)/s.test(text)) return 'NOT_FOUND';
  return /^(0A|2[1-7]|42)/.test(code) ? 'INVALID_ARGUMENT' : 'INTERNAL';
}
