import { advance, each, element, minus, plus, words } from '../../../../src/common/kernel-text.js';
import { ACCUMULATE, COUNT } from './counting.js';

// An item is a row and its key, as the low and high word of 64 bits. A tie is two addresses that bound some items.

const MOST_FOR_INSERTION = 32;
const MOST_DIGIT_BITS = 11;
export const COUNTER_BYTES = 4 << MOST_DIGIT_BITS;

const [ROW, KEY] = ['(i32.load (local.get $item))', '(i32.load offset=4 (local.get $item))'];

const eachItem = (body: string): string => `(local.set $item (local.get $from)) ${each('$item', '$to', 8, body)}`;

const BOUNDS = '(local.set $from (i32.load (local.get $tie))) (local.set $to (i32.load offset=4 (local.get $tie)))';
const eachTie = (body: string): string => each('$tie', '$tiesEnd', 8, BOUNDS + body);

/** Rows ascend within a tie, so comparing whole items keeps equal keys in their order. */
const INSERT = `
  (local.set $moved (i64.load (local.tee $hole (local.get $item))))
  (block $found (loop $earlier
    (br_if $found (i32.eq (local.get $hole) (local.get $from)))
    (br_if $found (i64.le_u (local.tee $other (i64.load ${minus('$hole', 8)})) (local.get $moved)))
    (i64.store (local.get $hole) (local.get $other))
    ${advance('$hole', -8)}
    (br $earlier)))
  (i64.store (local.get $hole) (local.get $moved))`;

const COMPARE = `(local.set $differing (i32.or (local.get $differing) (i32.xor ${KEY} (local.get $first))))`;
const DIGIT = `(i32.and (i32.shr_u ${KEY} (local.get $shift)) (local.get $mask))`;
const COUNT_DIGIT = `(local.set $counter ${element('$counters', DIGIT, 4)}) ${COUNT}`;

const END_TIE = `
  (if (i32.gt_u ${minus('$item', '$start')} (i32.const 8)) (then
    (i32.store (local.get $next) (local.get $start))
    (i32.store offset=4 (local.get $next) (local.get $item))
    ${advance('$next', 8)}))`;

const REFINE = `
  (if (i32.le_u ${minus('$to', '$from')} (i32.const ${8 * MOST_FOR_INSERTION}))
    (then ${eachItem(INSERT)})
    (else (call $radixSort (local.get $from) (local.get $to) (local.get $spare) (local.get $counters))))
  (local.set $start (local.get $from))
  ${eachItem(`(if (i32.ne ${KEY} (i32.load offset=4 (local.get $start))) (then ${END_TIE} (local.set $start (local.get $item))))`)}
  ${END_TIE}`;

const rankOf = (byte: number): string => `
  (select (i32.load16_u ${element('$ranks', `(i32.load8_u offset=${byte} (local.get $at))`, 2)}) (i32.const 0)
    (i32.gt_s (local.get $left) (i32.const ${byte})))`;

const TEXT_KEY = `
  (local.set $bounds ${element('$offsets', ROW, 4)})
  (local.set $at ${plus('(i32.load (local.get $bounds))', '$depth')})
  (local.set $left ${minus('(i32.load offset=4 (local.get $bounds))', '$at')})
  ${advance('$at', '$values')}
  (i32.store offset=4 (local.get $item)
    (i32.or (i32.or (i32.shl ${rankOf(0)} (i32.const 18)) (i32.shl ${rankOf(1)} (i32.const 9))) ${rankOf(2)}))`;

export const SORTING = `
(func (export "numberRows") ${words('param', '$item $to')} (local $row i32)
  ${each('$item', '$to', 8, `(i32.store (local.get $item) (local.get $row)) ${advance('$row', 1)}`)})

(func (export "copyRows") ${words('param', '$item $to $out')}
  ${each('$item', '$to', 8, `(i32.store (local.get $out) ${ROW}) ${advance('$out', 4)}`)})

;; Gives each tied item its row's word as the key.
(func (export "wordKeys") ${words('param', '$tie $tiesEnd $values')} ${words('local', '$from $to $item')}
  ${eachTie(eachItem(`(i32.store offset=4 (local.get $item) (i32.load ${element('$values', ROW, 4)}))`))})

;; Gives each tied item the ranks of three bytes of its row's value as the key.
(func (export "textKeys") ${words('param', '$tie $tiesEnd $offsets $values $ranks $depth')}
  ${words('local', '$from $to $item $bounds $at $left')}
  ${eachTie(eachItem(TEXT_KEY))})

;; Sorts by those bits of the keys that differ, from the lowest.
(func $radixSort ${words('param', '$from $to $spare $counters')}
  ${words('local', '$home $size $item $first $differing $mask $shift $counter $countersEnd $count $sum $sorted')}
  (local.set $home (local.get $from))
  (local.set $size ${minus('$to', '$from')})
  (local.set $first (i32.load offset=4 (local.get $from)))
  ${eachItem(COMPARE)}
  ;; Fewer items get narrower digits, or going through the counters would take most of the time.
  (local.set $mask (i32.and (i32.shr_u (i32.const -1) (i32.clz (i32.shr_u (local.get $size) (i32.const 2))))
    (i32.const ${2 ** MOST_DIGIT_BITS - 1})))
  (local.set $countersEnd ${element('$counters', plus('$mask', 1), 4)})
  (if (local.get $differing) (then (loop $pass
    (local.set $shift (i32.ctz (local.get $differing)))
    (memory.fill (local.get $counters) (i32.const 0) ${minus('$countersEnd', '$counters')})
    ${eachItem(COUNT_DIGIT)}
    (local.set $sum (i32.const 0))
    (local.set $counter (local.get $counters))
    ${each('$counter', '$countersEnd', 4, ACCUMULATE)}
    ${eachItem(`${COUNT_DIGIT} (i64.store ${element('$spare', '$count', 8)} (i64.load (local.get $item)))`)}
    (local.set $sorted (local.get $spare))
    (local.set $spare (local.get $from))
    (local.set $to ${plus('(local.tee $from (local.get $sorted))', '$size')})
    (br_if $pass (local.tee $differing
      (i32.and (local.get $differing) (i32.xor (i32.shl (local.get $mask) (local.get $shift)) (i32.const -1))))))))
  (if (i32.ne (local.get $from) (local.get $home)) (then (memory.copy (local.get $home) (local.get $from) (local.get $size)))))

;; Sorts each tie, and lists the ties that are left from $next on. Gives the end of that list.
(func (export "refine") ${words('param', '$tie $tiesEnd $next $spare $counters')} (result i32)
  ${words('local', '$from $to $item $start $hole')} (local $moved i64) (local $other i64)
  ${eachTie(REFINE)}
  (local.get $next))
`;
