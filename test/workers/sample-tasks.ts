import { getPriority } from 'node:os';
import { notFound } from '../../src/common/errors.js';

export const fill = (length: number) => ({ values: new Float64Array(length).fill(7) });

export function fail(name: string): never {
  throw notFound(`No table ${name}`);
}

export function spin(): never {
  for (;;);
}

export const priority = () => getPriority();
