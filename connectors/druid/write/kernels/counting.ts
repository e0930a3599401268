import { advance, each, element, plus, words } from '../../../../src/common/kernel-text.js';

/** Adds one to the word at $counter, and leaves its old value in $count. */
export const COUNT = `(i32.store (local.get $counter) ${plus('(local.tee $count (i32.load (local.get $counter)))', 1)})`;

const COUNT_ID = `(local.set $counter ${element('$counters', '(i32.load (local.get $id))', 4)}) ${COUNT}`;

/** Replaces the count at $counter by the sum of those before it. */
export const ACCUMULATE = `
  (local.set $count (i32.load (local.get $counter)))
  (i32.store (local.get $counter) (local.get $sum))
  ${advance('$sum', '$count')}`;

const LIST_ROW = `${COUNT_ID} (i32.store ${element('$out', '$count', 4)} (local.get $row)) ${advance('$row', 1)}`;

export const COUNTING = `
;; Where each id would start if they were sorted. The counters must be zero.
(func (export "findStarts") ${words('param', '$id $idsEnd $counters $countersEnd')} ${words('local', '$counter $count $sum')}
  ${each('$id', '$idsEnd', 4, COUNT_ID)}
  (local.set $counter (local.get $counters))
  ${each('$counter', '$countersEnd', 4, ACCUMULATE)})

;; Lists the rows in the order of their ids, which moves each counter from its id's start to its end.
(func (export "listRows") ${words('param', '$id $idsEnd $counters $out')} ${words('local', '$counter $count $row')}
  ${each('$id', '$idsEnd', 4, LIST_ROW)})
`;
