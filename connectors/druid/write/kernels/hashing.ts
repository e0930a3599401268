import { advance, each, element, minus, plus, words } from '../../../../src/common/kernel-text.js';

// A slot is a hash and an id, which is 0 if it is free. The value of an id lies in $known, between its $bounds.

/** The $left bytes, fewer than eight, at an address. */
const tail = (name: string): string => `(i64.and (i64.load (local.get ${name}))
  (i64.sub (i64.shl (i64.const 1) (i64.extend_i32_u (i32.shl (local.get $left) (i32.const 3)))) (i64.const 1)))`;

const STIR = `
  (local.set $state (i64.mul (local.get $state) (i64.const 0x2545f4914f6cdd1d)))
  (local.set $state (i64.xor (local.get $state) (i64.shr_u (local.get $state) (i64.const 32))))`;
const absorb = (bytes: string): string => `(local.set $state (i64.xor (local.get $state) ${bytes})) ${STIR} ${STIR}`;

const LOCATE = `
  (local.set $from ${plus('$values', '(i32.load (local.get $offset))')})
  (local.set $left (i32.sub (i32.load offset=4 (local.get $offset)) (i32.load (local.get $offset))))
  ${advance('$offset', 4)}`;

const eachEightBytes = (body: string): string => `
  (if (i32.ge_u (local.get $left) (i32.const 8)) (then (loop $eight
    ${body}
    ${advance('$from', 8)}
    (br_if $eight (i32.ge_u (local.tee $left ${minus('$left', 8)}) (i32.const 8))))))`;

const HASH = `
  ${LOCATE}
  (local.set $state (i64.extend_i32_u (local.get $seed)))
  ${absorb('(i64.shl (i64.extend_i32_u (local.get $left)) (i64.const 32))')}
  ${eachEightBytes(absorb('(i64.load (local.get $from))'))}
  ${absorb(tail('$from'))}
  (i64.store32 (local.get $item) (local.get $state))`;

const SLOT = element('$slots', '(i32.and (local.get $probe) (local.get $mask))', 8);
const FIRST_PROBE = '(local.set $probe (local.tee $hash (i32.load (local.get $item))))';
const NEXT_PROBE = `${advance('$probe', 1)} (br $search)`;
const FILL_SLOT =
  '(i32.store (local.get $slot) (local.get $hash)) (i32.store offset=4 (local.get $slot) (local.get $id))';

const WARM = `
  (local.set $probe (i32.load (local.get $item)))
  ${advance('$sum', `(i32.load ${plus('$known', `(i32.load ${element('$bounds', `(i32.load offset=4 ${SLOT})`, 4)})`)})`)}`;

const INTERN = `
  (local.set $id (i32.const 0))
  ${FIRST_PROBE}
  ${LOCATE}
  (local.set $start (local.get $from))
  (local.set $length (local.get $left))
  (block $found
    (br_if $found (i32.eqz (i32.and (i32.const 1) (i32.shr_u
      (i32.load8_u ${plus('$validity', '(i32.shr_u (local.get $row) (i32.const 3))')}) (i32.and (local.get $row) (i32.const 7))))))
    (loop $search
      (if (local.tee $id (i32.load offset=4 (local.tee $slot ${SLOT}))) (then
        (block $different
          (br_if $different (i32.ne (i32.load (local.get $slot)) (local.get $hash)))
          (local.set $at (i32.load (local.tee $bound ${element('$bounds', '$id', 4)})))
          (br_if $different (i32.ne ${minus('(i32.load offset=4 (local.get $bound))', '$at')} (local.get $length)))
          ${advance('$at', '$known')}
          (local.set $from (local.get $start))
          (local.set $left (local.get $length))
          ${eachEightBytes(`(br_if $different (i64.ne (i64.load (local.get $at)) (i64.load (local.get $from)))) ${advance('$at', 8)}`)}
          (br_if $found (i64.eq ${tail('$at')} ${tail('$from')})))
        ${NEXT_PROBE})))
    (local.set $id (local.get $count))
    ${advance('$count', 1)}
    ${FILL_SLOT}
    (local.set $at (i32.load (local.tee $bound ${element('$bounds', '$id', 4)})))
    (i32.store offset=4 (local.get $bound) ${plus('$at', '$length')})
    (memory.copy ${plus('$known', '$at')} (local.get $start) (local.get $length)))
  (i32.store (local.get $item) (local.get $id))
  ${advance('$row', 1)}`;

const PLACE = `
  ${FIRST_PROBE}
  (loop $search (if (i32.load offset=4 (local.tee $slot ${SLOT})) (then ${NEXT_PROBE})))
  ${advance('$id', 1)}
  ${FILL_SLOT}`;

export const HASHING = `
;; Writes the hash of each value as an item.
(func (export "hash") ${words('param', '$item $itemsEnd $offset $values $seed')} ${words('local', '$from $left')} (local $state i64)
  ${each('$item', '$itemsEnd', 4, HASH)})

;; Reads what "intern" will need. With no branch to wait for, the processor fetches it for many items at once.
(func (export "warm") ${words('param', '$item $itemsEnd $slots $mask $bounds $known')} (result i32) ${words('local', '$probe $sum')}
  ${each('$item', '$itemsEnd', 4, WARM)}
  (local.get $sum))

;; Turns each item from its value's hash into its id, and adds the new values. Gives the new count of ids.
(func (export "intern") ${words('param', '$item $itemsEnd $slots $mask $bounds $known $count $offset $values $validity')} (result i32)
  ${words('local', '$row $hash $probe $slot $id $start $length $from $left $bound $at')}
  ${each('$item', '$itemsEnd', 4, INTERN)}
  (local.get $count))

;; Fills empty slots from the hashes of the ids from 1 on.
(func (export "place") ${words('param', '$item $itemsEnd $slots $mask')} ${words('local', '$hash $probe $slot $id')}
  ${each('$item', '$itemsEnd', 4, PLACE)})
`;
