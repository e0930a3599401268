/** How one kind of value is ordered. `order` sets $below and $above from the row at $row and the constant at $at. */
interface Ordering {
  /** From one row or constant to the next. */
  readonly stride: number;
  readonly order: string;
}

/** NaN equals itself and lies above every number. */
const NUMBERS: Ordering = {
  stride: 8,
  order: `
    (local.set $x (f64.load (local.get $row)))
    (local.set $y (f64.load (local.get $at)))
    (local.set $below (i32.gt_u (f64.eq (local.get $x) (local.get $x)) (f64.ge (local.get $x) (local.get $y))))
    (local.set $above (i32.gt_u (f64.eq (local.get $y) (local.get $y)) (f64.le (local.get $x) (local.get $y))))`,
};

/** Integers of 64-bit words, from the lowest up: a word that differs overrules those before it. */
function integers(words: number, sign: 's' | 'u'): Ordering {
  const compareWord = (word: number): string => {
    const decide = (outcome: string, test: string): string => `
      (local.set $${outcome} (i32.or (i64.${test}_${word === words - 1 ? sign : 'u'} (local.get $a) (local.get $b))
        ${word === 0 ? '(i32.const 0)' : `(i32.and (local.get $${outcome}) (i64.eq (local.get $a) (local.get $b)))`}))`;
    return `
      (local.set $a (i64.load offset=${8 * word} (local.get $row)))
      (local.set $b (i64.load offset=${8 * word} (local.get $at)))
      ${decide('below', 'lt')} ${decide('above', 'gt')}`;
  };
  return { stride: 8 * words, order: Array.from({ length: words }, (_, word) => compareWord(word)).join('') };
}

/** Rows and constants are offsets, from $rowBytes and $constantBytes. The first byte that differs decides, else the length. */
const BYTES: Ordering = {
  stride: 4,
  order: `
    (local.set $left (i32.add (local.get $rowBytes) (i32.load (local.get $row))))
    (local.set $right (i32.add (local.get $constantBytes) (i32.load (local.get $at))))
    (local.set $leftLength (i32.sub (i32.load offset=4 (local.get $row)) (i32.load (local.get $row))))
    (local.set $rightLength (i32.sub (i32.load offset=4 (local.get $at)) (i32.load (local.get $at))))
    (local.set $shared (select (local.get $leftLength) (local.get $rightLength)
      (i32.lt_u (local.get $leftLength) (local.get $rightLength))))
    (local.set $same (i32.const 0))
    (loop $sixteen
      (local.set $step (i32.ctz (i32.xor (i32.const -1) (i8x16.bitmask (i8x16.eq
        (v128.load (i32.add (local.get $left) (local.get $same)))
        (v128.load (i32.add (local.get $right) (local.get $same))))))))
      (local.set $same (i32.add (local.get $same) (local.get $step)))
      (br_if $sixteen (i32.and (i32.eq (local.get $step) (i32.const 16)) (i32.lt_u (local.get $same) (local.get $shared)))))
    (local.set $step (select
      (i32.sub (i32.load8_u (i32.add (local.get $left) (local.get $same))) (i32.load8_u (i32.add (local.get $right) (local.get $same))))
      (i32.sub (local.get $leftLength) (local.get $rightLength))
      (i32.lt_u (local.get $same) (local.get $shared))))
    (local.set $below (i32.lt_s (local.get $step) (i32.const 0)))
    (local.set $above (i32.gt_s (local.get $step) (i32.const 0)))`,
};

const ORDERINGS = {
  numbers: NUMBERS,
  bytes: BYTES,
  uint64: integers(1, 'u'),
  int64: integers(1, 's'),
  int128: integers(2, 's'),
  int256: integers(4, 's'),
};

export type SearchKernel = keyof typeof ORDERINGS;

/**
 * Compares each row with the last of the sorted constants that is not above it, or else the first. It writes bit 0, 1
 * or 2 of $outcomes for below, equal or above. No branch depends on a row, since those would be guessed wrongly.
 */
const search = (name: string, { stride, order }: Ordering): string => `
(func (export "${name}") (param $row i32) (param $out i32) (param $outEnd i32) (param $constants i32) (param $count i32)
  (param $outcomes i32) (param $rowBytes i32) (param $constantBytes i32)
  (local $low i32) (local $range i32) (local $half i32) (local $at i32) (local $below i32) (local $above i32)
  (local $x f64) (local $y f64) (local $a i64) (local $b i64)
  (local $left i32) (local $right i32) (local $leftLength i32) (local $rightLength i32)
  (local $shared i32) (local $same i32) (local $step i32)
  (loop $next
    (local.set $low (local.get $constants))
    (local.set $range (local.get $count))
    (loop $halve
      (local.set $half (i32.shr_u (local.get $range) (i32.const 1)))
      (local.set $at (i32.add (local.get $low) (i32.mul (local.get $half) (i32.const ${stride}))))
      ${order}
      (if (local.get $half) (then
        (local.set $low (select (local.get $low) (local.get $at) (local.get $below)))
        (local.set $range (i32.sub (local.get $range) (local.get $half)))
        (br $halve))))
    (i32.store8 (local.get $out) (i32.and (i32.const 1)
      (i32.shr_u (local.get $outcomes) (i32.sub (i32.add (local.get $above) (i32.const 1)) (local.get $below)))))
    (local.set $row (i32.add (local.get $row) (i32.const ${stride})))
    (br_if $next (i32.lt_u (local.tee $out (i32.add (local.get $out) (i32.const 1))) (local.get $outEnd)))))`;

export const SEARCH_KERNELS = Object.entries(ORDERINGS)
  .map(([name, ordering]) => search(name, ordering))
  .join('');
