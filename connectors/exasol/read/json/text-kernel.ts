import { ESCAPES, HEX_DIGITS, kernel, moveOn, seesChar, unusualIf } from './kernel.js';

const equal = (character: string): string => `(i8x16.eq @bytes (i8x16.splat #${character.charCodeAt(0)}))`;

const hexAt = (offset: number): string =>
  `(i32.shl (i32.load8_s offset=${HEX_DIGITS} (i32.load8_u offset=${offset} @p)) #${4 * (5 - offset)})`;

/** Passes a `\uXXXX`, and sets `$count` to its UTF-16 unit. */
const UNIT = `
  ${unusualIf(`(i32.ne (i32.load16_u @p) #${Buffer.from('\\u').readUInt16LE()})`)}
  (local.set $count (i32.or (i32.or ${hexAt(2)} ${hexAt(3)}) (i32.or ${hexAt(4)} ${hexAt(5)})))
  ${unusualIf('(i32.lt_s @count #0)')}
  ${moveOn('#6')}`;

/** Passes an escape, and sets `$point` to its code point. */
const ESCAPE = `
  (if (local.tee $point (i32.load8_u offset=${ESCAPES} (i32.load8_u offset=1 @p)))
    (then ${moveOn('#2')})
    (else
      ${UNIT}
      (if (i32.eq (i32.shr_u (local.tee $point @count) #10) #0x36) (then
        ${UNIT}
        ${unusualIf('(i32.ne (i32.shr_u @count #10) #0x37)')}
        (local.set $point (i32.add #0x10000 (i32.or (i32.shl (i32.and @point #0x3ff) #10) (i32.and @count #0x3ff))))))))`;

const append = (byte: string): string => `(i32.store8 @to ${byte}) (local.set $to (i32.add @to #1))`;

/** Appends `$point`. `$count` is the number of bytes that still follow. */
const AS_UTF8 = `
  (local.set $count (i32.add (i32.add (i32.ge_u @point #0x80) (i32.ge_u @point #0x800)) (i32.ge_u @point #0x10000)))
  ${append('(i32.or (select (i32.shr_u #0xff80 @count) #0 @count) (i32.shr_u @point (i32.mul @count #6)))')}
  (loop $following (if @count (then
    (local.set $count (i32.sub @count #1))
    ${append('(i32.or #0x80 (i32.and (i32.shr_u @point (i32.mul @count #6)) #0x3f))')}
    (br $following))))`;

/** JSON strings into the bytes from `$text`. The slots are Arrow's offsets. */
export const TEXTS = kernel('texts', {
  parameters: 'text',
  locals: { i32: 'to marks point', v128: 'bytes' },
  onNull: '(i32.store offset=4 @slot (i32.load @slot))',
  value: `
    ${unusualIf(`(i32.eqz ${seesChar('"')})`)}
    ${moveOn('#1')}
    (local.set $to (i32.add @text (i32.load @slot)))
    (loop $sixteen
      (v128.store @to (local.tee $bytes (v128.load @p)))
      (if (i32.eqz (local.tee $marks (i8x16.bitmask (v128.or ${equal('"')} ${equal('\\')})))) (then
        ${moveOn('#16')}
        (local.set $to (i32.add @to #16))
        (br $sixteen)))
      ${moveOn('(i32.ctz @marks)')}
      (local.set $to (i32.add @to (i32.ctz @marks)))
      (if ${seesChar('\\')} (then ${ESCAPE} ${AS_UTF8} (br $sixteen))))
    ${moveOn('#1')}
    (i32.store offset=4 @slot (i32.sub @to @text))`,
});
