import { extname } from 'node:path';

/** A worker thread is ended, without notice, after this long without a task. */
export const IDLE_THREAD_MS = 300_000;

/** Names a function that a worker thread runs, without importing its module on the main thread. */
export interface Task<Input, Output> {
  readonly module: string;
  readonly name: string;
  /** Never set: it only carries the types. */
  readonly signature?: (input: Input) => Output;
}

type InputOf<Export> = Export extends (input: infer Input) => unknown ? Input : never;
type OutputOf<Export> = Export extends (input: never) => infer Output ? Awaited<Output> : never;

/**
 * The tasks that a module exports, given its path from the caller without an extension:
 * `tasksOf<typeof import('./decode.js')>(import.meta.url, './decode')('decodeRows')`.
 */
export function tasksOf<Module>(
  callerUrl: string,
  path: string,
): <Name extends keyof Module & string>(name: Name) => Task<InputOf<Module[Name]>, OutputOf<Module[Name]>> {
  const module = moduleUrl(callerUrl, path).href;
  return (name) => ({ module, name });
}

/** The module as it runs: compiled, or as TypeScript under test. */
export function moduleUrl(callerUrl: string, path: string): URL {
  return new URL(path + extname(callerUrl), callerUrl);
}
