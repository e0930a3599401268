import { JetwayError, messageOf, type Status } from '../common/errors.js';

/** A result as it crosses threads. Structured cloning would strip an error of its class and status. */
export type Outcome<Output> =
  | { readonly output: Output }
  | { readonly failure: { readonly message: string; readonly status?: Status; readonly stack?: string } };

export function failureOf(error: unknown): Outcome<never> {
  const status = error instanceof JetwayError ? error.status : undefined;
  return { failure: { message: messageOf(error), status, stack: error instanceof Error ? error.stack : undefined } };
}

export function unwrap<Output>(outcome: Outcome<Output>): Output {
  if ('output' in outcome) return outcome.output;
  const { message, status, stack } = outcome.failure;
  throw Object.assign(status ? new JetwayError(status, message) : new Error(message), { stack });
}
