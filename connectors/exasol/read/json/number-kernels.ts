import {
  CLOSING_QUOTE,
  DIGITS,
  DOUBLE_POWERS,
  integerPower,
  kernel,
  MOST_DOUBLE_POWER,
  MOST_INTEGER_POWER,
  moveOn,
  seesChar,
  setRowBit,
  unusualIf,
} from './kernel.js';

/** A double holds any integer of this many digits. */
const SAFE_DIGITS = 15;
/** Splits a double into two halves whose products are exact. */
const SPLITTER = 2 ** 27 + 1;
/** Far above the error of a correction, which is near 2 ** -52 of it. */
const DOUBT = 2 ** -40;

const wordOf = (text: string): string => `#${Buffer.from(text).readInt32LE()}`;

export const BOOLEANS = kernel('booleans', {
  onNull: '',
  value: `
    (if (i32.eq (i32.load @p) ${wordOf('true')})
      (then ${setRowBit('@values')} ${moveOn('#4')})
      (else
        ${unusualIf(`(i32.or (i32.eqz ${seesChar('f')}) (i32.ne (i32.load offset=1 @p) ${wordOf('alse')}))`)}
        ${moveOn('#5')}))`,
});

/** Passes a quote, a sign, and `$whole` digits from `$first`. A lone 0 counts as no digit. */
const WHOLE_PART = `
  (if (local.tee $quoted ${seesChar('"')}) (then ${moveOn('#1')}))
  (local.set $negative ${seesChar('-')})
  (local.set $first (local.tee $p (i32.add @p @negative)))
  (local.set $value ##0)
  ${DIGITS}
  ${unusualIf('(i32.eqz (local.tee $whole (i32.sub @p @first)))')}
  (local.set $whole (i32.sub @whole (i32.and (i32.eq @whole #1) (i64.eqz @value))))
  (local.set $fraction #0)`;

/** Passes a point and `$fraction` digits. */
const fractionPart = (start = ''): string => `
  (if ${seesChar('.')} (then
    (local.set $fraction (local.tee $p (i32.add @p #1)))
    ${start}
    ${DIGITS}
    (local.set $fraction (i32.sub @p @fraction))))`;

/** The digits from `$first` to `$p`, and then `$zeros` zeros, as 128 bits in `$high` and `$value`. */
const WIDE = `
  (local.set $value ##0)
  (loop $digits
    (local.set $count (select (i32.load8_u @first) #0x30 (i32.lt_u @first @p)))
    (if (i32.ne @count #0x2e) (then
      (local.set $word (i64.add (i64.mul (i64.and @value ##0xffffffff) ##10) (i64.extend_i32_u (i32.and @count #15))))
      (local.set $carry (i64.add (i64.mul (i64.shr_u @value ##32) ##10) (i64.shr_u @word ##32)))
      (local.set $high (i64.add (i64.mul @high ##10) (i64.shr_u @carry ##32)))
      (local.set $value (i64.or (i64.shl @carry ##32) (i64.and @word ##0xffffffff)))))
    (br_if $digits (i32.lt_u (local.tee $first (i32.add @first #1)) (i32.add @p @zeros))))`;

/** DECIMAL, as a number or a string, into integers of 32, 64 or 128 bits. */
export const DECIMALS = kernel('decimals', {
  parameters: 'mostWhole scale',
  locals: { i32: 'quoted negative first whole fraction zeros', i64: 'high carry' },
  value: `
    ${WHOLE_PART}
    ${fractionPart()}
    ${unusualIf('(i32.or (i32.gt_s @whole @mostWhole) (i32.gt_s @fraction @scale))')}
    (local.set $zeros (i32.sub @scale @fraction))
    (local.set $high ##0)
    (if (i32.le_u (i32.add @whole @scale) #${MOST_INTEGER_POWER})
      (then (local.set $value (i64.mul @value ${integerPower('@zeros')})))
      (else ${WIDE}))
    (if @negative (then
      (local.set $high (i64.sub (i64.sub ##0 @high) (i64.extend_i32_u (i64.ne @value ##0))))
      (local.set $value (i64.sub ##0 @value))))
    (i64.store @slot @value)
    (i64.store offset=8 @slot @high)
    (if @quoted (then ${CLOSING_QUOTE}))`,
});

/** Zeros before the first other digit take no room in `$value`. */
const LEADING_ZEROS = `
  (loop $zeros (if (i32.and (i32.le_s @whole #0) ${seesChar('0')}) (then
    (local.set $whole (i32.sub @whole #1))
    ${moveOn('#1')}
    (br $zeros))))`;

/** Passes an exponent of up to three digits, and adds it to `$power`. */
const EXPONENT = `
  (if (i32.eq (i32.or (i32.load8_u @p) #0x20) #0x65) (then
    ${moveOn('#1')}
    (local.set $below ${seesChar('-')})
    (local.set $first (local.tee $p (i32.add @p (i32.or @below ${seesChar('+')}))))
    (local.set $value ##0)
    ${DIGITS}
    ${unusualIf('(i32.gt_u (i32.sub (i32.sub @p @first) #1) #2)')}
    (local.set $count (i32.wrap_i64 @value))
    (local.set $power (i32.add @power (select (i32.sub #0 @count) @count @below)))))`;

const halves = (name: string): string => `
  (local.set $${name}High (f64.mul @${name} (f64.const ${SPLITTER})))
  (local.set $${name}High (f64.sub @${name}High (f64.sub @${name}High @${name})))
  (local.set $${name}Low (f64.sub @${name} @${name}High))`;

/** What rounding took from `$product`, which is `$factor` times `$scale`, exactly (Dekker's product). */
const PRODUCT_ERROR = `
  (f64.add (f64.add (f64.add
    (f64.sub (f64.mul @factorHigh @scaleHigh) @product)
    (f64.mul @factorHigh @scaleLow)) (f64.mul @factorLow @scaleHigh)) (f64.mul @factorLow @scaleLow))`;

/**
 * Corrects `$result` where `$rounded` may not be all of `$digits`, with twice a double's precision. A value so near the
 * middle between two doubles that even this leaves a doubt is unusual.
 */
const CORRECT = `
  (local.set $lost (f64.convert_i64_s (i64.sub @digits (i64.trunc_f64_s @rounded))))
  (local.set $factor (select @result @rounded (i32.lt_s @power #0)))
  (local.set $product (f64.mul @factor @scale))
  ${halves('factor')}
  ${halves('scale')}
  (local.set $correction ${PRODUCT_ERROR})
  (local.set $correction (if (result f64) (i32.lt_s @power #0)
    (then (f64.div (f64.add (f64.sub (f64.sub @rounded @product) @correction) @lost) @scale))
    (else (f64.add @correction (f64.mul @lost @scale)))))
  ${unusualIf(`(f64.ne
    (f64.add @result (f64.mul @correction (f64.const ${1 - DOUBT})))
    (local.tee $result (f64.add @result (f64.mul @correction (f64.const ${1 + DOUBT})))))`)}`;

/** DOUBLE, rounded exactly as `Number` would. */
export const DOUBLES = kernel('doubles', {
  locals: {
    i32: 'quoted negative first whole fraction power below',
    i64: 'digits',
    f64: 'rounded lost result correction product factor factorHigh factorLow scale scaleHigh scaleLow',
  },
  value: `
    ${WHOLE_PART}
    ${fractionPart(LEADING_ZEROS)}
    (local.set $digits @value)
    (local.set $power (i32.sub #0 @fraction))
    ${EXPONENT}
    (local.set $count (select (i32.sub #0 @power) @power (i32.lt_s @power #0)))
    ${unusualIf(`(i32.gt_u @count #${MOST_DOUBLE_POWER})`)}
    ${unusualIf(`(i32.gt_s (i32.add @whole @fraction) #${MOST_INTEGER_POWER})`)}
    (local.set $scale (f64.load offset=${DOUBLE_POWERS} (i32.shl @count #3)))
    (local.set $rounded (f64.convert_i64_s @digits))
    (local.set $result (if (result f64) (i32.lt_s @power #0)
      (then (f64.div @rounded @scale))
      (else (f64.mul @rounded @scale))))
    (if (i32.gt_s (i32.add @whole @fraction) #${SAFE_DIGITS}) (then ${CORRECT}))
    (i64.store @slot (i64.or (i64.reinterpret_f64 @result) (i64.shl (i64.extend_i32_u @negative) ##63)))
    (if @quoted (then ${CLOSING_QUOTE}))`,
});
