import { element } from '../../../src/common/kernel-text.js';

// Pieces of WebAssembly text that HPCC's kernels share. Each takes the names of locals, or expressions.

/** Runs `body` for the rows that `$count` gives, and counts them in `$row`. */
export const eachRow = (body: string): string => `
  (if (local.get $count) (then (loop $rows
    ${body}
    (br_if $rows (i32.lt_u (local.tee $row (i32.add (local.get $row) (i32.const 1))) (local.get $count))))))`;

/** The address of the row's entry in an array of 32-bit words. */
export const entryOf = (array: string): string => element(array, '$row', 4);

/** A bit for each of the 16 bytes at an address that does not continue a UTF-8 sequence. */
export const leadBytesAt = (address: string): string =>
  `(i8x16.bitmask (i8x16.gt_s (v128.load ${address}) (i8x16.splat (i32.const -65))))`;

/** Copies one value of a type, such as v128, `distance` bytes behind `$from` to as far behind `$out`. */
export const move = (type: string, distance: string): string =>
  `(${type}.store (i32.add (local.get $out) ${distance}) (${type}.load (i32.add (local.get $from) ${distance})))`;

/** Copies `$length` bytes from `$from` to `$out` in steps of 16, as long as `$done` is below `limit`. */
export const moveVectors = (limit: string): string => `
  (local.set $done (i32.const 0))
  (loop $vectors
    ${move('v128', '(local.get $done)')}
    (br_if $vectors (i32.lt_u (local.tee $done (i32.add (local.get $done) (i32.const 16))) ${limit})))`;
