/** Copies $length bytes from $from to $out and moves $out on. Short values overshoot into the place of the next. */
const COPY_VALUE = `
  (if (i32.le_u (local.get $length) (i32.const 32))
    (then
      (v128.store (local.get $out) (v128.load (local.get $from)))
      (v128.store offset=16 (local.get $out) (v128.load offset=16 (local.get $from))))
    (else (if (i32.gt_u (local.get $length) (i32.const 256))
      (then (memory.copy (local.get $out) (local.get $from) (local.get $length)))
      (else
        (local.set $done (i32.const 0))
        (loop $part
          (v128.store (i32.add (local.get $out) (local.get $done)) (v128.load (i32.add (local.get $from) (local.get $done))))
          (br_if $part (i32.lt_u (local.tee $done (i32.add (local.get $done) (i32.const 16))) (local.get $length))))))))
  (local.set $out (i32.add (local.get $out) (local.get $length)))`;

/** Ends a loop over the 32-bit items from $item to $itemsEnd, of which there is at least one. */
const NEXT_ITEM = `
  (br_if $next (i32.lt_u (local.tee $item (i32.add (local.get $item) (i32.const 4))) (local.get $itemsEnd)))`;

/** Each gives -1 for invalid input. An "end" is a value's end in its column, which holds $base bytes already. */
export const COPIES = `
;; Values that each follow their length: writes their bytes, and their ends as the items. Gives the bytes' size.
(func (export "plainBytes") (param $from i32) (param $fromEnd i32) (param $skip i32)
  (param $item i32) (param $itemsEnd i32) (param $base i32) (param $out i32) (result i32)
  (local $length i32) (local $done i32) (local $start i32)
  (local.set $start (local.get $out))
  (block $invalid (loop $next
    (local.set $length (i32.load (local.get $from)))
    (local.set $from (i32.add (local.get $from) (i32.const 4)))
    (br_if $invalid (i32.gt_u (local.get $from) (local.get $fromEnd)))
    (br_if $invalid (i32.gt_u (local.get $length) (i32.sub (local.get $fromEnd) (local.get $from))))
    (if (local.get $skip) (then
      (local.set $skip (i32.sub (local.get $skip) (i32.const 1)))
      (local.set $from (i32.add (local.get $from) (local.get $length)))
      (br $next)))
    ${COPY_VALUE}
    (local.set $from (i32.add (local.get $from) (local.get $length)))
    (i32.store (local.get $item) (local.tee $base (i32.add (local.get $base) (local.get $length))))
    ${NEXT_ITEM}
    (return (i32.sub (local.get $out) (local.get $start)))))
  (i32.const -1))

;; The items are indexes into $count values of one width.
(func (export "gatherFixed") (param $item i32) (param $itemsEnd i32) (param $count i32)
  (param $values i32) (param $length i32) (param $out i32) (result i32)
  (local $index i32) (local $from i32) (local $done i32)
  (block $invalid (loop $next
    (br_if $invalid (i32.ge_u (local.tee $index (i32.load (local.get $item))) (local.get $count)))
    (local.set $from (i32.add (local.get $values) (i32.mul (local.get $index) (local.get $length))))
    (if (i32.le_u (local.get $length) (i32.const 8))
      (then
        (i64.store (local.get $out) (i64.load (local.get $from)))
        (local.set $out (i32.add (local.get $out) (local.get $length))))
      (else ${COPY_VALUE}))
    ${NEXT_ITEM}
    (return (i32.const 0))))
  (i32.const -1))

;; The items are indexes into $count values that lie between $offsets. Gives their size, which 32 bits may not hold.
(func (export "measureBytes") (param $item i32) (param $itemsEnd i32) (param $count i32) (param $offsets i32) (result f64)
  (local $index i32) (local $size i64)
  (block $invalid (loop $next
    (br_if $invalid (i32.ge_u (local.tee $index (i32.load (local.get $item))) (local.get $count)))
    (local.set $index (i32.add (local.get $offsets) (i32.shl (local.get $index) (i32.const 2))))
    (local.set $size (i64.add (local.get $size)
      (i64.extend_i32_u (i32.sub (i32.load offset=4 (local.get $index)) (i32.load (local.get $index))))))
    ${NEXT_ITEM}
    (return (f64.convert_i64_u (local.get $size)))))
  (f64.const -1))

;; Writes the values that were measured, and turns each item from an index into an end.
(func (export "gatherBytes") (param $item i32) (param $itemsEnd i32) (param $offsets i32)
  (param $values i32) (param $base i32) (param $out i32)
  (local $offset i32) (local $from i32) (local $length i32) (local $done i32)
  (loop $next
    (local.set $offset (i32.add (local.get $offsets) (i32.shl (i32.load (local.get $item)) (i32.const 2))))
    (local.set $from (i32.load (local.get $offset)))
    (local.set $length (i32.sub (i32.load offset=4 (local.get $offset)) (local.get $from)))
    (local.set $from (i32.add (local.get $values) (local.get $from)))
    ${COPY_VALUE}
    (i32.store (local.get $item) (local.tee $base (i32.add (local.get $base) (local.get $length))))
    ${NEXT_ITEM}))

;; Extends signed integers of $width bytes, 4 or 8, to $length bytes, 16 or 32.
(func (export "widen") (param $from i32) (param $fromEnd i32) (param $width i32) (param $out i32) (param $length i32)
  (local $value i64) (local $sign i64)
  (loop $next
    (local.set $value (select (i64.load (local.get $from)) (i64.load32_s (local.get $from)) (i32.eq (local.get $width) (i32.const 8))))
    (i64.store (local.get $out) (local.get $value))
    (i64.store offset=8 (local.get $out) (local.tee $sign (i64.shr_s (local.get $value) (i64.const 63))))
    (if (i32.eq (local.get $length) (i32.const 32)) (then
      (v128.store offset=16 (local.get $out) (i64x2.splat (local.get $sign)))))
    (local.set $out (i32.add (local.get $out) (local.get $length)))
    (br_if $next (i32.lt_u (local.tee $from (i32.add (local.get $from) (local.get $width))) (local.get $fromEnd)))))
`;
