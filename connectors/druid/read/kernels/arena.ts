import { Arena } from '../../../../src/common/arena.js';
import { IDS } from './ids.js';
import { LZ4 } from './lz4.js';

export const arena = new Arena<'lz4' | 'widen' | 'anyOutside' | 'measure' | 'copy'>(LZ4 + IDS);
