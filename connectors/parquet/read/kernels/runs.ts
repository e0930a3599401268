/** Parquet's mix of repeated and bit-packed runs, to 32-bit values. Gives 0 if the input ends before the output. */
export const RUNS = `
(func (export "runs") (param $in i32) (param $inEnd i32) (param $bits i32) (param $out i32) (param $outEnd i32) (result i32)
  (local $header i32) (local $shift i32) (local $byte i32) (local $mask i32) (local $value i32) (local $end i32)
  (local $size i64) (local $bit i64)
  (local.set $mask (i32.wrap_i64 (i64.sub (i64.shl (i64.const 1) (i64.extend_i32_u (local.get $bits))) (i64.const 1))))
  (block $short (loop $run
    (if (i32.ge_u (local.get $out) (local.get $outEnd)) (then (return (i32.const 1))))
    (local.set $header (i32.const 0))
    (local.set $shift (i32.const 0))
    (loop $varint
      (br_if $short (i32.or (i32.ge_u (local.get $in) (local.get $inEnd)) (i32.gt_u (local.get $shift) (i32.const 28))))
      (local.set $byte (i32.load8_u (local.get $in)))
      (local.set $in (i32.add (local.get $in) (i32.const 1)))
      (local.set $header (i32.or (local.get $header) (i32.shl (i32.and (local.get $byte) (i32.const 127)) (local.get $shift))))
      (local.set $shift (i32.add (local.get $shift) (i32.const 7)))
      (br_if $varint (i32.ge_u (local.get $byte) (i32.const 128))))

    ;; The run's size in the output. A packed run counts groups of eight values.
    (local.set $size (i64.shl (i64.extend_i32_u (i32.shr_u (local.get $header) (i32.const 1)))
      (select (i64.const 5) (i64.const 2) (i32.and (local.get $header) (i32.const 1)))))
    (local.set $end (select (i32.add (local.get $out) (i32.wrap_i64 (local.get $size))) (local.get $outEnd)
      (i64.lt_u (local.get $size) (i64.extend_i32_u (i32.sub (local.get $outEnd) (local.get $out))))))

    (if (i32.eqz (i32.and (local.get $header) (i32.const 1))) (then
      (local.set $value (i32.and (i32.load (local.get $in)) (local.get $mask)))
      (local.set $in (i32.add (local.get $in) (i32.shr_u (i32.add (local.get $bits) (i32.const 7)) (i32.const 3))))
      (br_if $short (i32.gt_u (local.get $in) (local.get $inEnd)))
      (loop $repeat
        (v128.store (local.get $out) (i32x4.splat (local.get $value)))
        (br_if $repeat (i32.lt_u (local.tee $out (i32.add (local.get $out) (i32.const 16))) (local.get $end))))
      (local.set $out (local.get $end))
      (br $run)))

    (br_if $short (i64.gt_u
      (i64.mul (i64.extend_i32_u (i32.sub (local.get $end) (local.get $out))) (i64.extend_i32_u (local.get $bits)))
      (i64.shl (i64.extend_i32_u (i32.sub (local.get $inEnd) (local.get $in))) (i64.const 5))))
    (br_if $run (i32.eq (local.get $out) (local.get $end)))
    (local.set $bit (i64.shl (i64.extend_i32_u (local.get $in)) (i64.const 3)))
    (loop $unpack
      (i32.store (local.get $out) (i32.and (local.get $mask) (i32.wrap_i64 (i64.shr_u
        (i64.load (i32.wrap_i64 (i64.shr_u (local.get $bit) (i64.const 3)))) (i64.and (local.get $bit) (i64.const 7))))))
      (local.set $bit (i64.add (local.get $bit) (i64.extend_i32_u (local.get $bits))))
      (br_if $unpack (i32.lt_u (local.tee $out (i32.add (local.get $out) (i32.const 4))) (local.get $end))))
    (local.set $in (i32.wrap_i64 (i64.shr_u (local.get $bit) (i64.const 3))))
    (br $run)))
  (i32.const 0))
`;
