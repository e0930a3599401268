import { advance } from '../../../../src/common/kernel-text.js';

// What the WebAssembly kernels share. Each reads the usual spellings of one type, and leaves the others to `lists.ts`.

/** The first addresses of the kernels' memory. Two words say where a kernel stopped, and whether it has met a null. */
export const [POSITION, HAS_NULLS, INTEGER_POWERS, DOUBLE_POWERS, ESCAPES, HEX_DIGITS] = [0, 4, 8, 192, 384, 640];
/** Doubles hold the powers of ten exactly up to this one, and signed 64-bit integers up to the other. */
export const [MOST_DOUBLE_POWER, MOST_INTEGER_POWER] = [22, 18];

/** What must lie at address 0. */
export const TABLES = Buffer.alloc(HEX_DIGITS + 256).fill(0xff, HEX_DIGITS);
for (let power = 0; power <= MOST_DOUBLE_POWER; power++) {
  if (power <= MOST_INTEGER_POWER) TABLES.writeBigInt64LE(10n ** BigInt(power), INTEGER_POWERS + 8 * power);
  TABLES.writeDoubleLE(Number(`1e${power}`), DOUBLE_POWERS + 8 * power);
}
for (const letter of '"\\/bfnrt') TABLES.write(JSON.parse(`"\\${letter}"`) as string, ESCAPES + letter.charCodeAt(0));
for (const digit of '0123456789abcdefABCDEF') TABLES[HEX_DIGITS + digit.charCodeAt(0)] = parseInt(digit, 16);

/** Whether the byte at `$p` is this character. */
export const seesChar = (character: string): string => `(i32.eq (i32.load8_u @p) #${character.charCodeAt(0)})`;
export const moveOn = (bytes: string): string => advance('$p', bytes);
export const unusualIf = (condition: string): string => `(br_if $unusual ${condition})`;
export const integerPower = (power: string): string => `(i64.load offset=${INTEGER_POWERS} (i32.shl ${power} #3))`;
export const CLOSING_QUOTE = `${unusualIf(`(i32.eqz ${seesChar('"')})`)} ${moveOn('#1')}`;

/** Passes the digits at `$p`, eight at a time, and appends them to `$value`, which wraps around beyond 64 bits. */
export const DIGITS = `
  (loop $eight
    (local.set $word (i64.xor (i64.load @p) ##0x3030303030303030))
    ;; The first byte above 9 ends the digits.
    (local.set $count (i32.shr_u (i32.wrap_i64 (i64.ctz
      (i64.and (i64.or (i64.add @word ##0x7676767676767676) @word) ##0x8080808080808080))) #3))
    (if @count (then
      ;; Each product joins neighbours: into numbers of two digits, then of four, then of eight.
      (local.set $word (i64.shl @word (i64.extend_i32_u (i32.sub #64 (i32.shl @count #3)))))
      (local.set $word (i64.and (i64.shr_u (i64.mul @word ##${10 * 2 ** 8 + 1}) ##8) ##0x00ff00ff00ff00ff))
      (local.set $word (i64.and (i64.shr_u (i64.mul @word ##${100 * 2 ** 16 + 1}) ##16) ##0x0000ffff0000ffff))
      (local.set $word (i64.shr_u (i64.mul @word ##${10_000 * 2 ** 32 + 1}) ##32))
      (local.set $value (i64.add (i64.mul @value ${integerPower('@count')}) @word))
      ${moveOn('@count')}
      (br_if $eight (i32.eq @count #8)))))`;

const SEES_SPACE = '(i32.le_u (i32.load8_u @p) #32)';
const SKIP_SPACE = `(if ${SEES_SPACE} (then (loop $space ${moveOn('#1')} (br_if $space ${SEES_SPACE}))))`;
const bitOfRow = (bitmap: string): string => `(local.set $count (i32.add ${bitmap} (i32.shr_u @row #3)))`;
const ROW_MASK = '(i32.shl #1 (i32.and @row #7))';
export const setRowBit = (bitmap: string): string =>
  `${bitOfRow(bitmap)} (i32.store8 @count (i32.or (i32.load8_u @count) ${ROW_MASK}))`;

interface Parts {
  /** The names of further parameters, and of further locals by their type. */
  readonly parameters?: string;
  readonly locals?: Partial<Record<'i32' | 'i64' | 'f64' | 'v128', string>>;
  /** Stores the value at `$p` in `$slot`, and moves `$p` behind it. It may write up to 16 bytes there. */
  readonly value: string;
  /** By default it clears the slot, where another query's values would show. */
  readonly onNull?: string;
}

/**
 * A function that reads the values of a list from `$at`, each with the comma or bracket behind it. It gives the row at
 * which it stopped. In its text, `@x` is short for the local `$x`, `#1` for an i32, and `##1` for an i64.
 */
export function kernel(name: string, { parameters = '', locals = {}, value, onNull }: Parts): string {
  const declare = (kind: string, type: string, names: string): string =>
    names.replace(/\w+/g, (one) => `(${kind} $${one} ${type})`);
  const text = `
    (func (export "${name}")
      ${declare('param', 'i32', `at row rows validity values width ${parameters}`)} (result i32)
      ${declare('local', 'i32', 'p slot count end')} ${declare('local', 'i64', 'word value')}
      ${Object.entries(locals)
        .map(([type, names]) => declare('local', type, names))
        .join(' ')}
      (block $unusual (loop $rows (if (i32.lt_u @row @rows) (then
        (local.set $p @at)
        (local.set $slot (i32.add @values (i32.mul @row @width)))
        ${SKIP_SPACE}
        (if (i32.eq (i32.load @p) #${Buffer.from('null').readInt32LE()})
          (then
            ${onNull ?? '(v128.store @slot (v128.const i64x2 0 0))'}
            ${bitOfRow('@validity')}
            (i32.store8 @count (i32.and (i32.load8_u @count) (i32.xor ${ROW_MASK} #255)))
            (i32.store #${HAS_NULLS} #1)
            ${moveOn('#4')})
          (else ${value}))
        (local.set $end (select #0x2c #0x5d (i32.lt_u (i32.add @row #1) @rows)))
        (if (i32.ne (i32.load8_u @p) @end) (then ${SKIP_SPACE} ${unusualIf('(i32.ne (i32.load8_u @p) @end)')}))
        (local.set $at (i32.add @p #1))
        (local.set $row (i32.add @row #1))
        (br $rows)))))
      (i32.store #${POSITION} @at)
      @row)`;
  return text
    .replace(/@(\w+)/g, '(local.get $$$1)')
    .replace(/##(-?\w+)/g, '(i64.const $1)')
    .replace(/#(-?\w+)/g, '(i32.const $1)');
}
