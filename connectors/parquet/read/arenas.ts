import { Arena } from '../../../src/common/arena.js';
import { COPIES } from './kernels/copies.js';
import { RUNS } from './kernels/runs.js';
import { SNAPPY } from './kernels/snappy.js';

/** Holds the current page. It is apart so that decoding its values cannot move it. */
export const pageArena = new Arena<'snappy'>(SNAPPY);

/** Holds the current dictionary, and behind it what one step needs. */
export const valueArena = new Arena<'runs' | 'plainBytes' | 'gatherFixed' | 'measureBytes' | 'gatherBytes' | 'widen'>(
  RUNS + COPIES,
);
