import { advance, each, element, minus, plus, words } from '../../../../src/common/kernel-text.js';
import { COUNT } from './counting.js';

/** Four codes and the rest of a byte fit in 64 bits. */
export const MOST_CODE_BITS = 14;

const COUNT_BYTE = `(local.set $counter ${element('$counters', '(i32.load8_u (local.get $from))', 4)}) ${COUNT}`;

const encode = (byte: number): string => `
  (local.set $code ${element('$codes', `(i32.load8_u offset=${byte} (local.get $from))`, 4)})
  (local.set $held (i64.or (local.get $held) (i64.shl (i64.load16_u (local.get $code)) (local.get $bits))))
  (local.set $bits (i64.add (local.get $bits) (i64.load16_u offset=2 (local.get $code))))`;

const ENCODE_FOUR = `
  ${[0, 1, 2, 3].map(encode).join('')}
  (i64.store (local.get $out) (local.get $held))
  ${advance('$out', '(i32.wrap_i64 (i64.shr_u (local.get $bits) (i64.const 3)))')}
  (local.set $held (i64.shr_u (local.get $held) (i64.and (local.get $bits) (i64.const 56))))
  (local.set $bits (i64.and (local.get $bits) (i64.const 7)))`;

export const HUFFMAN = `
(func (export "countBytes") ${words('param', '$from $end $counters')} ${words('local', '$counter $count')}
  ${each('$from', '$end', 1, COUNT_BYTE)})

;; Appends the codes of bytes, four at a time, to the $position bits at $start. Gives the new position.
;; Each of the $codes is its bits and their number, as the halves of a word.
(func (export "encodeBytes") ${words('param', '$from $end $codes $start $position')} (result i32)
  ${words('local', '$out $code')} (local $held i64) (local $bits i64)
  (local.set $out ${plus('$start', '(i32.shr_u (local.get $position) (i32.const 3))')})
  (local.set $held (i64.load8_u (local.get $out)))
  (local.set $bits (i64.extend_i32_u (i32.and (local.get $position) (i32.const 7))))
  ${each('$from', '$end', 4, ENCODE_FOUR)}
  (i32.store8 (local.get $out) (i32.wrap_i64 (local.get $held)))
  (i32.add (i32.shl ${minus('$out', '$start')} (i32.const 3)) (i32.wrap_i64 (local.get $bits))))
`;
