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

export const notWanted = (): JetwayError => new JetwayError('CANCELLED', 'The rows are no longer wanted');
