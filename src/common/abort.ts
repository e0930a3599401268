import { setMaxListeners } from 'node:events';
import { JetwayError } from './errors.js';

/**
 * A controller that also aborts when any parent does. Abort it when the work ends, which unhooks it:
 * `AbortSignal.any` would stay tied to a long-lived parent on Node 20.
 */
export function controllerUnder(...parents: AbortSignal[]): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal, ...parents);
  for (const parent of parents) {
    const follow = (): void => controller.abort(parent.reason);
    if (parent.aborted) follow();
    if (controller.signal.aborted) break;
    parent.addEventListener('abort', follow);
    controller.signal.addEventListener('abort', () => parent.removeEventListener('abort', follow));
  }
  return controller;
}

/** Every finished read aborts with it, and a new stack trace each time would be wasted. */
const NOT_WANTED = new JetwayError('CANCELLED', 'The rows are no longer wanted');

export const notWanted = (): JetwayError => NOT_WANTED;

/** Rejects with the signal's reason as soon as it aborts, whether or not the work stops. */
export function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(signal.reason as Error);
    if (signal.aborted) stop();
    else signal.addEventListener('abort', stop);
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', stop));
  });
}
