import { Arena } from '../../../../src/common/arena.js';
import { COUNTING } from './counting.js';
import { HASHING } from './hashing.js';
import { HUFFMAN } from './huffman.js';
import { SORTING } from './sorting.js';

type Kernel =
  | ('hash' | 'warm' | 'intern' | 'place')
  | ('countBytes' | 'encodeBytes')
  | ('findStarts' | 'listRows')
  | ('numberRows' | 'wordKeys' | 'textKeys' | 'refine' | 'copyRows');

/** Building a segment mostly waits for memory. WebAssembly's short loops overlap those waits, and JavaScript's do not. */
export const arena = new Arena<Kernel>(HASHING + HUFFMAN + COUNTING + SORTING);
