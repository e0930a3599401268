import { advance, each, element, minus, plus, words } from '../../../../src/common/kernel-text.js';

const WIDEN = `
  (i32.store (local.get $id) (i32.and (i32.load (local.get $from)) (local.get $mask)))
  ${advance('$from', '$width')}`;

const COMPARE = `
  (local.set $outside (i32.or (local.get $outside) (i32.ge_u (i32.load (local.get $id)) (local.get $count))))`;

const MEASURE = `
  (local.set $bounds ${element('$offsets', '(i32.load (local.get $id))', 4)})
  (i32.store (local.get $id) (local.tee $from (i32.load (local.get $bounds))))
  (local.set $size (i64.add (local.get $size) (i64.extend_i32_u ${minus('(i32.load offset=4 (local.get $bounds))', '$from')})))
  (i64.store32 (local.get $end) (local.get $size))
  ${advance('$end', 4)}`;

/** A short value overshoots into the place of the next, which spares a branch that their lengths would upset. */
const COPY = `
  (local.set $from ${plus('$values', '(i32.load (local.get $start))')})
  (local.set $to ${plus('$out', '(i32.load (local.get $offset))')})
  (local.set $length (i32.sub (i32.load offset=4 (local.get $offset)) (i32.load (local.get $offset))))
  (if (i32.le_u (local.get $length) (i32.const 32))
    (then
      (v128.store (local.get $to) (v128.load (local.get $from)))
      (v128.store offset=16 (local.get $to) (v128.load offset=16 (local.get $from))))
    (else (memory.copy (local.get $to) (local.get $from) (local.get $length))))
  ${advance('$offset', 4)}`;

export const IDS = `
;; Little-endian ids of $width bytes, as words.
(func (export "widen") ${words('param', '$from $width $id $idsEnd')} (local $mask i32)
  (local.set $mask (i32.shr_u (i32.const -1) (i32.sub (i32.const 32) (i32.shl (local.get $width) (i32.const 3)))))
  ${each('$id', '$idsEnd', 4, WIDEN)})

(func (export "anyOutside") ${words('param', '$id $idsEnd $count')} (result i32) (local $outside i32)
  ${each('$id', '$idsEnd', 4, COMPARE)}
  (local.get $outside))

;; Turns each id into the start of its value, and writes where its copy will end. Gives the size of all copies.
(func (export "measure") ${words('param', '$id $idsEnd $offsets $end')} (result f64)
  ${words('local', '$bounds $from')} (local $size i64)
  ${each('$id', '$idsEnd', 4, MEASURE)}
  (f64.convert_i64_u (local.get $size)))

;; Copies the values that were measured.
(func (export "copy") ${words('param', '$start $startsEnd $offset $values $out')} ${words('local', '$from $to $length')}
  ${each('$start', '$startsEnd', 4, COPY)})
`;
