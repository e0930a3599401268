import { JetwayError } from '../common/errors.js';

/** Aborts on Ctrl-C or SIGTERM, so that a command can clean up. Three seconds later, another one ends the process. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  const stop = (): void => {
    controller.abort(new JetwayError('CANCELLED', 'Interrupted'));
    // Under npm, one Ctrl-C arrives twice: from the terminal and from npm.
    setTimeout(() => process.off('SIGINT', stop).off('SIGTERM', stop), 3000).unref();
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);
  return controller.signal;
}
