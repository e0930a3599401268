/**
 * Snappy's block format, after its leading length. Gives 1 if the input fills the output exactly.
 * The `snappy` package allocates each result, and takes up to twice as long.
 */
export const SNAPPY = `
(func (export "snappy") (param $in i32) (param $inEnd i32) (param $out i32) (param $outEnd i32) (result i32)
  (local $start i32) (local $tag i32) (local $word i32) (local $length i32) (local $distance i32) (local $end i32)
  (local.set $start (local.get $out))
  (block $invalid (loop $element
    (if (i32.ge_u (local.get $in) (local.get $inEnd)) (then
      (return (i32.and (i32.eq (local.get $in) (local.get $inEnd)) (i32.eq (local.get $out) (local.get $outEnd))))))
    (local.set $tag (i32.load8_u (local.get $in)))
    (local.set $length (i32.add (i32.shr_u (local.get $tag) (i32.const 2)) (i32.const 1)))

    ;; A literal. Lengths of 61 to 64 say how many bytes hold the real one.
    (if (i32.eqz (i32.and (local.get $tag) (i32.const 3))) (then
      (local.set $in (i32.add (local.get $in) (i32.const 1)))
      (if (i32.le_u (local.get $length) (i32.const 16))
        (then (v128.store (local.get $out) (v128.load (local.get $in))))
        (else
          (if (i32.gt_u (local.get $length) (i32.const 60)) (then
            (local.set $word (i32.and (i32.load (local.get $in))
              (i32.shr_u (i32.const -1) (i32.shl (i32.sub (i32.const 64) (local.get $length)) (i32.const 3)))))
            (local.set $in (i32.add (local.get $in) (i32.sub (local.get $length) (i32.const 60))))
            (br_if $invalid (i32.ge_u (local.get $word) (i32.sub (local.get $outEnd) (local.get $out))))
            (local.set $length (i32.add (local.get $word) (i32.const 1)))))
          (br_if $invalid (i32.gt_u (i32.add (local.get $in) (local.get $length)) (local.get $inEnd)))
          (memory.copy (local.get $out) (local.get $in) (local.get $length))))
      (local.set $in (i32.add (local.get $in) (local.get $length)))
      (local.set $out (i32.add (local.get $out) (local.get $length)))
      (br_if $invalid (i32.gt_u (local.get $out) (local.get $outEnd)))
      (br $element)))

    ;; A copy of earlier output, with a distance of one, two or four bytes.
    (local.set $distance (i32.load offset=1 (local.get $in)))
    (if (i32.and (local.get $tag) (i32.const 2))
      (then (if (i32.and (local.get $tag) (i32.const 1))
        (then (local.set $in (i32.add (local.get $in) (i32.const 5))))
        (else
          (local.set $distance (i32.and (local.get $distance) (i32.const 0xffff)))
          (local.set $in (i32.add (local.get $in) (i32.const 3))))))
      (else
        (local.set $length (i32.add (i32.and (i32.shr_u (local.get $tag) (i32.const 2)) (i32.const 7)) (i32.const 4)))
        (local.set $distance (i32.or (i32.and (local.get $distance) (i32.const 0xff))
          (i32.shl (i32.and (local.get $tag) (i32.const 0xe0)) (i32.const 3))))
        (local.set $in (i32.add (local.get $in) (i32.const 2)))))
    (local.set $end (i32.add (local.get $out) (local.get $length)))
    (br_if $invalid (i32.gt_u (local.get $end) (local.get $outEnd)))
    (br_if $invalid (i32.ge_u (i32.sub (local.get $distance) (i32.const 1)) (i32.sub (local.get $out) (local.get $start))))
    (if (i32.and (i32.le_u (local.get $length) (i32.const 8)) (i32.ge_u (local.get $distance) (local.get $length))) (then
      (i64.store (local.get $out) (i64.load (i32.sub (local.get $out) (local.get $distance))))
      (local.set $out (local.get $end))
      (br $element)))
    ;; It may overlap its own output, so no step is longer than the distance.
    (if (i32.ge_u (local.get $distance) (i32.const 16))
      (then (loop $wide
        (v128.store (local.get $out) (v128.load (i32.sub (local.get $out) (local.get $distance))))
        (br_if $wide (i32.lt_u (local.tee $out (i32.add (local.get $out) (i32.const 16))) (local.get $end)))))
      (else (loop $narrow
        (v128.store (local.get $out) (v128.load (i32.sub (local.get $out) (local.get $distance))))
        (local.set $out (i32.add (local.get $out) (local.get $distance)))
        ;; What was copied now repeats at twice the distance.
        (local.set $distance (select (i32.shl (local.get $distance) (i32.const 1)) (local.get $distance)
          (i32.le_u (local.get $distance) (i32.const 8))))
        (br_if $narrow (i32.lt_u (local.get $out) (local.get $end))))))
    (local.set $out (local.get $end))
    (br $element)))
  (i32.const 0))
`;
