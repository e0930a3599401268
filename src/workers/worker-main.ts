import { move, transferableSymbol, valueSymbol } from 'piscina';
import { limitGarbage } from '../common/garbage.js';
import { failureOf, type Outcome } from './outcome.js';
import { transferablesOf } from './transfer.js';

const GARBAGE_BYTES = 64 * 2 ** 20;

export interface Job {
  readonly module: string;
  readonly name: string;
  readonly input: unknown;
}

type Tasks = Record<string, (input: unknown) => unknown>;

/** Even a repeated import goes through the whole loader. */
const modules = new Map<string, Tasks>();

/** Runs one task in a worker thread and moves the memory of its output to the caller. */
export async function runJob({ module, name, input }: Job): Promise<unknown> {
  limitGarbage(GARBAGE_BYTES);
  let outcome: Outcome<unknown>;
  try {
    const exports = modules.get(module) ?? ((await import(module)) as Tasks);
    modules.set(module, exports);
    outcome = { output: await exports[name]!(input) };
  } catch (error) {
    outcome = failureOf(error);
  }
  return move({ [transferableSymbol]: transferablesOf(outcome), [valueSymbol]: outcome });
}
