import { Arena } from '../../../src/common/arena.js';
import { advance } from '../../../src/common/kernel-text.js';
import { eachRow, entryOf, leadBytesAt, move, moveVectors } from '../format/kernel-snippets.js';

const lengthLess = (bytes: number): string => `(i32.sub (local.get $length) (i32.const ${bytes}))`;

/** A value from one to two times as long as the type, in two moves that may overlap. */
const moveTwice = (type: string, bytes: number): string => `
  (if (i32.ge_u (local.get $length) (i32.const ${bytes})) (then
    ${move(type, '(i32.const 0)')} ${move(type, lengthLess(bytes))} (br $copied)))`;

/** Copies `$length` bytes and moves `$from` and `$out` on. It may not overshoot: the next row's start is written. */
const COPY_EXACTLY = `
  (block $copied
    (if (i32.gt_u (local.get $length) (i32.const 32)) (then ${moveVectors(lengthLess(16))}))
    ${moveTwice('v128', 16)} ${moveTwice('i64', 8)} ${moveTwice('i32', 4)}
    (local.set $done (i32.const 0))
    (loop $bytes (if (i32.lt_u (local.get $done) (local.get $length)) (then
      (i32.store8 (i32.add (local.get $out) (local.get $done))
        (i32.load8_u (i32.add (local.get $from) (local.get $done))))
      ${advance('$done', 1)}
      (br $bytes)))))
  ${advance('$from', '$length')}
  ${advance('$out', '$length')}`;

/** The parameters of a column, and a loop in which `$out` is each row's cursor. */
const COLUMN = '(param $count i32) (param $cursors i32) (param $from i32)';
const eachCursor = (body: string): string =>
  eachRow(`
    (local.set $out (i32.load ${entryOf('$cursors')}))
    ${body}
    (i32.store ${entryOf('$cursors')} (local.get $out))`);

const LENGTH = `(i32.sub (i32.load offset=4 ${entryOf('$offsets')}) (i32.load ${entryOf('$offsets')}))`;

/** Each lane of `$chunk` becomes two: its quotient by `divisor`, `bits` to the left of its remainder. */
const splitLanes = (divisor: number, factor: number, shift: number, quotients: string, bits: number): string => `
  (local.set $chunk (i64.add (local.get $chunk)
    (i64.mul (i64.const ${2 ** bits - divisor}) (i64.and (i64.const ${quotients})
    (i64.shr_u (i64.mul (local.get $chunk) (i64.const ${factor})) (i64.const ${shift}))))))`;

/** Turns `$chunk`, below 10 ** 8, into four lanes of 16 bits with two packed digits each. V8 divides slowly. */
const PACK_CHUNK = [
  splitLanes(10_000, 109_951_163, 40, '0x3fff', 32),
  splitLanes(100, 10_486, 20, '0x7f0000007f', 16),
  splitLanes(10, 103, 10, '0x000f000f000f000f', 4),
].join('');

const PUT_LANE = `
  (i64.store8 (local.tee $at (i32.sub (local.get $at) (i32.const 1))) (local.get $chunk))
  (br_if $packed (i32.eq (local.get $at) (local.get $out)))
  (local.set $chunk (i64.shr_u (local.get $chunk) (i64.const 16)))`;

const KERNELS = `
(func (export "addLengths") (param $count i32) (param $sizes i32) (param $offsets i32) (local $row i32)
  ${eachRow(`(i32.store ${entryOf('$sizes')} (i32.add (i32.load ${entryOf('$sizes')}) ${LENGTH}))`)})

;; Turns the rows' sizes into their addresses from $out on, and gives the end of the last.
(func (export "placeRows") (param $count i32) (param $sizes i32) (param $out i32) (result i32)
  (local $row i32) (local $size i32)
  ${eachRow(`
    (local.set $size (i32.load ${entryOf('$sizes')}))
    (i32.store ${entryOf('$sizes')} (local.get $out))
    ${advance('$out', '$size')}`)}
  (local.get $out))

(func (export "putBooleans") ${COLUMN} (local $row i32) (local $out i32)
  ${eachCursor(`
    (i32.store8 (local.get $out) (i32.and (i32.const 1) (i32.shr_u
      (i32.load8_u (i32.add (local.get $from) (i32.shr_u (local.get $row) (i32.const 3))))
      (i32.and (local.get $row) (i32.const 7)))))
    ${advance('$out', 1)}`)})

(func (export "putFixed") ${COLUMN} (param $length i32) (local $row i32) (local $out i32) (local $done i32)
  ${eachCursor(COPY_EXACTLY)})

;; Each value behind its count: of code points if $countsPoints, and else of bytes.
(func (export "putCounted") ${COLUMN} (param $offsets i32) (param $countsPoints i32)
  (local $row i32) (local $out i32) (local $done i32) (local $length i32) (local $size i32) (local $leads i32)
  ${eachCursor(`
    (local.set $size (local.tee $length ${LENGTH}))
    (if (local.get $countsPoints) (then
      (local.set $size (local.tee $done (i32.const 0)))
      (loop $points
        (local.set $leads ${leadBytesAt('(i32.add (local.get $from) (local.get $done))')})
        (if (i32.lt_u (local.tee $done (i32.add (local.get $done) (i32.const 16))) (local.get $length)) (then
          ${advance('$size', '(i32.popcnt (local.get $leads))')}
          (br $points))))
      (local.set $leads (i32.and (local.get $leads)
        (i32.shr_u (i32.const 0xffff) (i32.sub (local.get $done) (local.get $length)))))
      ${advance('$size', '(i32.popcnt (local.get $leads))')}))
    (i32.store (local.get $out) (local.get $size))
    ${advance('$out', 4)}
    ${COPY_EXACTLY}`)})

;; Values of 128 bits as $size bytes of digits with a sign, from the right. Gives 0 unless all are below $bound in size.
(func (export "putDecimals") ${COLUMN} (param $size i32) (param $bound f64) (result i32)
  (local $row i32) (local $out i32) (local $at i32) (local $chunk i64) (local $sign i64) (local $value i64)
  (local $limit i64)
  (local.set $limit (i64.trunc_f64_u (local.get $bound)))
  ${eachCursor(`
    (local.set $sign (i64.shr_s (local.tee $value (i64.load (local.get $from))) (i64.const 63)))
    (if (i64.ne (local.get $sign) (i64.load offset=8 (local.get $from))) (then (return (i32.const 0))))
    (local.set $value (i64.sub (i64.xor (local.get $value) (local.get $sign)) (local.get $sign)))
    (if (i64.ge_u (local.get $value) (local.get $limit)) (then (return (i32.const 0))))
    ;; A last digit of 0 makes room for the sign.
    (local.set $value (i64.mul (local.get $value) (i64.const 10)))
    (local.set $sign (select (i64.const 0xf) (i64.const 0xd) (i64.eqz (local.get $sign))))
    (local.set $at (i32.add (local.get $out) (local.get $size)))
    (block $packed (loop $chunks
      (local.set $chunk (local.get $value))
      (local.set $value (i64.const 0))
      (if (i64.ge_u (local.get $chunk) (i64.const 100000000)) (then
        (local.set $value (i64.div_u (local.get $chunk) (i64.const 100000000)))
        (local.set $chunk (i64.sub (local.get $chunk) (i64.mul (local.get $value) (i64.const 100000000))))))
      ${PACK_CHUNK}
      (local.set $chunk (i64.or (local.get $chunk) (local.get $sign)))
      (local.set $sign (i64.const 0))
      ${PUT_LANE.repeat(4)}
      (br $chunks)))
    ${advance('$from', 16)}
    ${advance('$out', '$size')}`)}
  (i32.const 1))`;

/** Holds one batch while it is encoded. Each `put` writes a column's values at the rows' cursors, and moves them on. */
export const encoding = new Arena<
  'addLengths' | 'placeRows' | 'putBooleans' | 'putFixed' | 'putCounted' | 'putDecimals'
>(KERNELS);
