import { CLOSING_QUOTE, DIGITS, integerPower, kernel, moveOn, seesChar, unusualIf } from './kernel.js';

/** The days beyond 28 that each month has in a common year, in two bits each, from January at bit 2. */
const EXTRA_DAYS = [3, 0, 3, 2, 3, 2, 3, 3, 2, 3, 2, 3].reduceRight((bits, days) => (bits + days) * 4, 0);
/** From 1 March of the year -400, where the count of years is never negative, to 1970. */
const DAYS_BEFORE_1970 = 865_565;
/** Within this many seconds of 1970, any nanosecond fits 64 bits. */
const MOST_NANOSECOND_SECONDS = 9_223_372_035;

/** Demands these characters at `$p`. A digit stands for any up to itself. */
function expect(form: string): string {
  const vector = (byteOf: (character: string) => number, rest: number): string =>
    `(v128.const i8x16 ${Array.from({ length: 16 }, (_, at) => (form[at] ? byteOf(form[at]) : rest)).join(' ')})`;
  const least = vector((character) => character.replace(/\d/, '0').charCodeAt(0), 0);
  const room = vector((character) => (/\d/.test(character) ? Number(character) : 0), 255);
  return unusualIf(`(v128.any_true (i8x16.sub_sat_u (i8x16.sub (v128.load @p) ${least}) ${room}))`);
}

/** The number of the two digits at this distance from `$p`. */
const pairAt = (offset: number): string =>
  `(i32.and (i32.shr_u (i32.mul (i32.and (i32.load16_u offset=${offset} @p) #0x0f0f) #${10 * 256 + 1}) #8) #255)`;

const IS_LEAP_YEAR = '(i32.eqz (i32.and @year (select #3 #15 (i32.rem_u @year #100))))';

/** Passes `"2024-06-18`, and sets `$days` to the days since 1970. */
const DAY = `
  ${expect('"9999-19-39')}
  (local.set $year (i32.add (i32.mul ${pairAt(1)} #100) ${pairAt(3)}))
  (local.set $month ${pairAt(6)})
  (local.set $day (i32.sub ${pairAt(9)} #1))
  ${unusualIf('(i32.ge_u (i32.sub @month #1) #12)')}
  (if (i32.ge_u @day (i32.add #28 (i32.and (i32.shr_u #${EXTRA_DAYS} (i32.shl @month #1)) #3)))
    (then ${unusualIf(`(i32.eqz (i32.and (i32.eq @day #28) ${IS_LEAP_YEAR}))`)}))
  ;; Years start in March here, so that the leap day comes last.
  (local.set $count (i32.lt_u @month #3))
  (local.set $year (i32.sub (i32.add @year #400) @count))
  (local.set $month (i32.add (i32.sub @month #3) (i32.mul @count #12)))
  (local.set $count (i32.div_u @year #100))
  (local.set $days (i32.add
    (i32.add (i32.shr_u (i32.mul @year #1461) #2) (i32.sub (i32.shr_u @count #2) @count))
    (i32.add (i32.div_u (i32.add (i32.mul @month #153) #2) #5) (i32.sub @day #${DAYS_BEFORE_1970}))))
  ${moveOn('#11')}`;

export const DATES = kernel('dates', {
  locals: { i32: 'year month day days' },
  value: `${DAY} ${CLOSING_QUOTE} (i32.store @slot @days)`,
});

/** `"2024-06-18 17:22:13.123"`, with up to nine digits of fraction, into microseconds or nanoseconds. */
export const TIMESTAMPS = kernel('timestamps', {
  parameters: 'inNanoseconds',
  locals: { i32: 'year month day days hour first fraction', i64: 'seconds' },
  value: `
    ${DAY}
    ${expect(' 29:59:59')}
    ${unusualIf(`(i32.gt_u (local.tee $hour ${pairAt(1)}) #23)`)}
    (local.set $seconds (i64.add (i64.mul (i64.extend_i32_s @days) ##86400)
      (i64.extend_i32_u (i32.add (i32.mul (i32.add (i32.mul @hour #60) ${pairAt(4)}) #60) ${pairAt(7)}))))
    ${moveOn('#9')}
    (local.set $fraction #0)
    (if ${seesChar('.')} (then
      (local.set $first (local.tee $p (i32.add @p #1)))
      (local.set $value ##0)
      ${DIGITS}
      ${unusualIf('(i32.gt_u (local.tee $count (i32.sub #9 (i32.sub @p @first))) #8)')}
      (local.set $fraction (i32.wrap_i64 (i64.mul @value ${integerPower('@count')})))))
    ${CLOSING_QUOTE}
    (if @inNanoseconds
      (then
        ${unusualIf(`(i64.gt_u (i64.add @seconds ##${MOST_NANOSECOND_SECONDS}) ##${2 * MOST_NANOSECOND_SECONDS})`)}
        (i64.store @slot (i64.add (i64.mul @seconds ##1000000000) (i64.extend_i32_u @fraction))))
      (else
        ${unusualIf('(i32.ne (i32.mul (local.tee $count (i32.div_u @fraction #1000)) #1000) @fraction)')}
        (i64.store @slot (i64.add (i64.mul @seconds ##1000000) (i64.extend_i32_u @count)))))`,
});
