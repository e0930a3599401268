/** The statuses that Flight clients tell apart. */
export type Status =
  | 'INVALID_ARGUMENT'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'UNAUTHENTICATED'
  | 'PERMISSION_DENIED'
  | 'UNIMPLEMENTED'
  | 'UNAVAILABLE'
  | 'DEADLINE_EXCEEDED'
  | 'CANCELLED'
  | 'INTERNAL';

/** A failure whose message is meant for the user. Any other error counts as a defect. */
export class JetwayError extends Error {
  constructor(
    readonly status: Status,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.name = 'JetwayError';
  }
}

/** Rows have a column that their table lacks. */
export class UnknownColumn extends JetwayError {
  constructor(message: string) {
    super('INVALID_ARGUMENT', message);
  }
}

export const invalid = (message: string): JetwayError => new JetwayError('INVALID_ARGUMENT', message);
export const notFound = (message: string): JetwayError => new JetwayError('NOT_FOUND', message);
export const alreadyExists = (message: string): JetwayError => new JetwayError('ALREADY_EXISTS', message);
export const unauthenticated = (message: string): JetwayError => new JetwayError('UNAUTHENTICATED', message);
export const unsupported = (message: string): JetwayError => new JetwayError('UNIMPLEMENTED', message);
/** The source is down or changed under us, so the same call may work later. */
export const unavailable = (message: string): JetwayError => new JetwayError('UNAVAILABLE', message);
/** Stored data cannot be read. Flight has no status for data loss; a retry would not help, and the defect is not ours. */
export const damaged = (message: string): JetwayError => new JetwayError('INVALID_ARGUMENT', message);

export function hasStatus(error: unknown, status: Status): boolean {
  return error instanceof JetwayError && error.status === status;
}

export const isBadInput = (error: unknown): boolean => hasStatus(error, 'INVALID_ARGUMENT');

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  const code: unknown = typeof error === 'object' && error !== null && 'code' in error ? error.code : undefined;
  return typeof code === 'string' ? code : undefined;
}

/** Why a connection failed. If every address of a host refuses, Node's error has a code and no message. */
export function networkReason(error: unknown): string {
  return messageOf(error) || (codeOf(error) ?? 'no answer');
}

/** Quotes a user's text for a message: escaped, so that it cannot pass for our own words, and cut to a sane length. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text);
}
