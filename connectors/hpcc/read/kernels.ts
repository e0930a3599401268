import { Arena } from '../../../src/common/arena.js';
import { advance } from '../../../src/common/kernel-text.js';
import { eachRow, entryOf, leadBytesAt, moveVectors } from '../format/kernel-snippets.js';

/** How `locate` finds the end of a value of variable size. */
export const WAYS = { bytes: 0, units: 1, sixBits: 2, codePoints: 3, zeroByte: 4, zeroUnit: 5 };
/** Where `gatherText` ends a value. */
export const ENDS = { atMark: 0, atSize: 1, beforePadding: 2, atZero: 3 };

const is = (local: string, value: number): string => `(i32.eq (local.get ${local}) (i32.const ${value}))`;

/** The unit of one or two bytes at an address. */
const unitAt = (address: string): string =>
  `(i32.and (i32.load16_u ${address}) (select (i32.const 0xffff) (i32.const 0xff) ${is('$unit', 2)}))`;

/** The parameters that stand for `Slots`, and a loop that sets `$from` to where the field starts in each row. */
const SLOTS = '(param $count i32) (param $marks i32) (param $stride i32) (param $offset i32)';
const eachSlot = (body: string): string =>
  eachRow(`
    (local.set $from (i32.add (i32.load (local.get $marks)) (local.get $offset)))
    ${body}
    ${advance('$marks', '$stride')}`);

/** Moves `$at` behind `$size` code points. The last one's first byte decides: what follows may look like its rest. */
const SKIP_CODE_POINTS = `
  (loop $vectors
    (br_if $overrun (i32.ge_u (local.get $at) (local.get $end)))
    (local.set $leads ${leadBytesAt('(local.get $at)')})
    (if (i32.lt_u (i32.popcnt (local.get $leads)) (local.get $size)) (then
      (local.set $size (i32.sub (local.get $size) (i32.popcnt (local.get $leads))))
      ${advance('$at', 16)}
      (br $vectors))))
  (if (i32.ge_u (i32.ctz (i32.xor (local.get $leads) (i32.const -1))) (local.get $size))
    (then ${advance('$at', '(i32.sub (local.get $size) (i32.const 1))')})
    (else
      (loop $earlier (if (local.tee $size (i32.sub (local.get $size) (i32.const 1))) (then
        (local.set $leads (i32.and (local.get $leads) (i32.sub (local.get $leads) (i32.const 1))))
        (br $earlier))))
      ${advance('$at', '(i32.ctz (local.get $leads))')}))
  (local.set $size (i32.clz (i32.shl (i32.xor (i32.load8_u (local.get $at)) (i32.const -1)) (i32.const 24))))
  ${advance('$at', '(select (local.get $size) (i32.const 1) (local.get $size))')}`;

/** Moves `$at` to the first unit that is zero, or else to the first that does not fit before `$end`. */
const FIND_ZERO = `
  (loop $units
    (if (i32.le_u (i32.add (local.get $at) (local.get $unit)) (local.get $end))
      (then (if ${unitAt('(local.get $at)')} (then ${advance('$at', '$unit')} (br $units))))))`;

const LOCATE = `
;; Writes the marks of the rows in $count spans, and behind $offsets the rows up to the end of each span. A step is four
;; words: the bytes up to its value, the bytes of its count, their mask, and its way. Gives 0, or else the address of
;; the step that ran past its span, which is $stepsEnd for the tail.
(func (export "locate") (param $count i32) (param $spans i32) (param $steps i32) (param $stepsEnd i32) (param $tail i32)
  (param $marks i32) (param $offsets i32) (result i32)
  (local $row i32) (local $found i32) (local $at i32) (local $end i32) (local $step i32) (local $size i32)
  (local $way i32) (local $unit i32) (local $leads i32)
  (block $overrun
    ${eachRow(`
      (local.set $at (i32.load (local.get $spans)))
      (local.set $end (i32.load offset=4 (local.get $spans)))
      (loop $records (if (i32.lt_u (local.get $at) (local.get $end)) (then
        (local.set $step (local.get $steps))
        (loop $fields
          (i32.store (local.get $marks) (local.get $at))
          ${advance('$marks', 4)}
          (if (i32.lt_u (local.get $step) (local.get $stepsEnd)) (then
            ${advance('$at', '(i32.load (local.get $step))')}
            (br_if $overrun (i32.gt_u (local.get $at) (local.get $end)))
            (local.set $size (i32.and (i32.load offset=8 (local.get $step))
              (i32.load (i32.sub (local.get $at) (i32.load offset=4 (local.get $step))))))
            ;; No value takes fewer bytes than half its count, and below this bound nothing wraps around.
            (br_if $overrun (i32.gt_u (local.get $size)
              (i32.shl (i32.sub (local.get $end) (local.get $at)) (i32.const 1))))
            (local.set $way (i32.load offset=12 (local.get $step)))
            (block $skipped
              (if (i32.le_u (local.get $way) (i32.const ${WAYS.units})) (then
                ${advance('$at', '(i32.shl (local.get $size) (local.get $way))')}
                (br $skipped)))
              (if ${is('$way', WAYS.codePoints)} (then
                (if (local.get $size) (then ${SKIP_CODE_POINTS}))
                (br $skipped)))
              (if ${is('$way', WAYS.sixBits)} (then
                ${advance('$at', '(i32.sub (local.get $size) (i32.shr_u (local.get $size) (i32.const 2)))')}
                (br $skipped)))
              (local.set $unit (select (i32.const 2) (i32.const 1) ${is('$way', WAYS.zeroUnit)}))
              ${FIND_ZERO}
              ${advance('$at', '$unit')})
            (br_if $overrun (i32.gt_u (local.get $at) (local.get $end)))
            ${advance('$step', 16)}
            (br $fields))))
        ${advance('$at', '$tail')}
        (br_if $overrun (i32.gt_u (local.get $at) (local.get $end)))
        ${advance('$found', 1)}
        (br $records))))
      (i32.store offset=4 ${entryOf('$offsets')} (local.get $found))
      ${advance('$spans', 8)}`)}
    (return (i32.const 0)))
  (local.get $step))`;

/** Each may write past its last value, and so into the place of the next. */
const GATHER = `
(func (export "gatherBooleans") ${SLOTS} (param $out i32)
  (local $row i32) (local $from i32) (local $bits i32)
  ${eachSlot(`
    (if (i32.eqz (i32.and (local.get $row) (i32.const 7))) (then (local.set $bits (i32.const 0))))
    (local.set $bits (i32.or (local.get $bits)
      (i32.shl (i32.ne (i32.load8_u (local.get $from)) (i32.const 0)) (i32.and (local.get $row) (i32.const 7)))))
    (i32.store8 (i32.add (local.get $out) (i32.shr_u (local.get $row) (i32.const 3))) (local.get $bits))`)})

;; Widens values of $size bytes, 8 at most, to $width bytes. Only unsigned ones become wider than 8.
(func (export "gatherNumbers") ${SLOTS} (param $out i32) (param $size i32) (param $width i32) (param $signed i32)
  (local $row i32) (local $from i32) (local $spare i64) (local $mask i64)
  (local.set $spare (i64.extend_i32_u (i32.sub (i32.const 64) (i32.shl (local.get $size) (i32.const 3)))))
  (local.set $mask (select (i64.const -1) (i64.shr_u (i64.const -1) (local.get $spare)) (local.get $signed)))
  ${eachSlot(`
    (i64.store (local.get $out)
      (i64.and (local.get $mask)
        (i64.shr_s (i64.shl (i64.load (local.get $from)) (local.get $spare)) (local.get $spare))))
    (if ${is('$width', 16)} (then (i64.store offset=8 (local.get $out) (i64.const 0))))
    ${advance('$out', '$width')}`)})

;; $pairs bytes of two digits, and if $signed one of a digit and the sign. Gives 0 unless all values are such digits,
;; with a first byte below $firstLimit.
(func (export "gatherDecimals") ${SLOTS} (param $out i32) (param $pairs i32) (param $signed i32) (param $firstLimit i32)
  (result i32)
  (local $row i32) (local $from i32) (local $end i32) (local $byte i32) (local $carries i32) (local $value i64)
  ${eachSlot(`
    (if (i32.ge_u (i32.load8_u (local.get $from)) (local.get $firstLimit)) (then (return (i32.const 0))))
    (local.set $value (i64.const 0))
    (local.set $end (i32.add (local.get $from) (local.get $pairs)))
    (if (local.get $pairs) (then (loop $digits
      (local.set $byte (i32.load8_u (local.get $from)))
      ;; Adding 6 to a half carries out of it exactly if it is no digit.
      (local.set $carries (i32.or (local.get $carries)
        (i32.xor (local.get $byte) (i32.add (local.get $byte) (i32.const 0x66)))))
      (local.set $value (i64.add (i64.mul (local.get $value) (i64.const 100)) (i64.extend_i32_u
        (i32.sub (local.get $byte) (i32.mul (i32.shr_u (local.get $byte) (i32.const 4)) (i32.const 6))))))
      (br_if $digits (i32.lt_u (local.tee $from (i32.add (local.get $from) (i32.const 1))) (local.get $end))))))
    (if (local.get $signed) (then
      (local.set $byte (i32.load8_u (local.get $end)))
      (if (i32.ge_u (local.get $byte) (i32.const 0xa0)) (then (return (i32.const 0))))
      (local.set $value (i64.add (i64.mul (local.get $value) (i64.const 10))
        (i64.extend_i32_u (i32.shr_u (local.get $byte) (i32.const 4)))))
      ;; The signs B and D are negative.
      (local.set $value (select (i64.sub (i64.const 0) (local.get $value)) (local.get $value)
        (i32.and (i32.shr_u (i32.const 0x2800) (i32.and (local.get $byte) (i32.const 15))) (i32.const 1))))))
    (i64.store (local.get $out) (local.get $value))
    (i64.store offset=8 (local.get $out) (i64.shr_s (local.get $value) (i64.const 63)))
    ${advance('$out', 16)}`)}
  (i32.eqz (i32.and (local.get $carries) (i32.const 0x110))))

;; Copies the values, and writes their ends behind $offsets. $size is a fixed value's, or else the bytes between a value
;; and the next mark.
(func (export "gatherText") ${SLOTS} (param $out i32) (param $offsets i32) (param $ends i32) (param $size i32)
  (param $unit i32)
  (local $row i32) (local $from i32) (local $at i32) (local $end i32) (local $length i32) (local $total i32)
  (local $done i32)
  ${eachSlot(`
    (if ${is('$ends', ENDS.atMark)}
      (then (local.set $end (i32.sub (i32.load offset=4 (local.get $marks)) (local.get $size))))
      (else
        (local.set $end (i32.add (local.get $from) (local.get $size)))
        (if ${is('$ends', ENDS.atZero)}
          (then (local.set $at (local.get $from)) ${FIND_ZERO} (local.set $end (local.get $at))))
        (if ${is('$ends', ENDS.beforePadding)} (then (loop $padding
          (if (i32.gt_u (local.get $end) (local.get $from)) (then
            (if (i32.eq ${unitAt('(i32.sub (local.get $end) (local.get $unit))')} (i32.const 0x20)) (then
              (local.set $end (i32.sub (local.get $end) (local.get $unit)))
              (br $padding))))))))))
    (local.set $length (i32.sub (local.get $end) (local.get $from)))
    (v128.store offset=16 (local.get $out) (v128.load offset=16 (local.get $from)))
    (v128.store (local.get $out) (v128.load (local.get $from)))
    (if (i32.gt_u (local.get $length) (i32.const 32)) (then ${moveVectors('(local.get $length)')}))
    ${advance('$out', '$length')}
    (i32.store offset=4 ${entryOf('$offsets')}
      (local.tee $total (i32.add (local.get $total) (local.get $length))))`)})`;

/** Holds one block of rows while it is decoded. */
export const decoding = new Arena<'locate' | 'gatherBooleans' | 'gatherNumbers' | 'gatherDecimals' | 'gatherText'>(
  LOCATE + GATHER,
);
