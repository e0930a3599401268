import { advance, each, minus, plus, words } from '../../../../src/common/kernel-text.js';

/** A length of 15 goes on in further bytes, until one is below 255. */
const LONG_LENGTH = `
  (if (i32.eq (local.get $length) (i32.const 15)) (then (loop $more
    (br_if $invalid (i32.ge_u (local.get $in) (local.get $inEnd)))
    ${advance('$length', '(local.tee $byte (i32.load8_u (local.get $in)))')}
    ${advance('$in', 1)}
    (br_if $more (i32.eq (local.get $byte) (i32.const 255))))))`;

/** LZ4's block format. Gives the size of the output, or -1. `lz4-napi` allocates each input and each result. */
export const LZ4 = `
(func (export "lz4") ${words('param', '$in $inEnd $start $outEnd')} (result i32)
  ${words('local', '$out $token $length $byte $distance $end')}
  (local.set $out (local.get $start))
  (block $invalid (loop $sequence
    (local.set $token (i32.load8_u (local.get $in)))
    ${advance('$in', 1)}
    (local.set $length (i32.shr_u (local.get $token) (i32.const 4)))
    ${LONG_LENGTH}
    (local.set $end ${plus('$out', '$length')})
    (br_if $invalid (i32.gt_u (local.get $end) (local.get $outEnd)))
    (br_if $invalid (i32.gt_u ${plus('$in', '$length')} (local.get $inEnd)))
    (if (i32.le_u (local.get $length) (i32.const 16))
      (then (v128.store (local.get $out) (v128.load (local.get $in))))
      (else (memory.copy (local.get $out) (local.get $in) (local.get $length))))
    ${advance('$in', '$length')}
    (local.set $out (local.get $end))
    (if (i32.eq (local.get $in) (local.get $inEnd)) (then (return ${minus('$out', '$start')})))

    (local.set $distance (i32.load16_u (local.get $in)))
    ${advance('$in', 2)}
    (local.set $length (i32.and (local.get $token) (i32.const 15)))
    ${LONG_LENGTH}
    (local.set $end ${plus('$out', plus('$length', 4))})
    (br_if $invalid (i32.gt_u (local.get $end) (local.get $outEnd)))
    (br_if $invalid (i32.ge_u ${minus('$distance', 1)} ${minus('$out', '$start')}))
    ;; A match may overlap its own output. What was copied then repeats at twice the distance.
    (if (i32.lt_u (local.get $distance) (i32.const 8)) (then (loop $near
      (i64.store (local.get $out) (i64.load ${minus('$out', '$distance')}))
      ${advance('$out', '$distance')}
      ${advance('$distance', '$distance')}
      (br_if $near (i32.and (i32.lt_u (local.get $distance) (i32.const 8)) (i32.lt_u (local.get $out) (local.get $end)))))))
    ${each('$out', '$end', 8, `(i64.store (local.get $out) (i64.load ${minus('$out', '$distance')}))`)}
    (local.set $out (local.get $end))
    (br $sequence)))
  (i32.const -1))
`;
