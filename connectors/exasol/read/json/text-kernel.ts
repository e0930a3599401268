import { advance, ESCAPES, kernel, seesChar, unusualIf } from './kernel.js';

const equal = (character: string): string => `(i8x16.eq @bytes (i8x16.splat #${character.charCodeAt(0)}))`;

/** JSON strings into the bytes from `$text`. The slots are Arrow's offsets. A `\u` escape is unusual. */
export const TEXTS = kernel('texts', {
  parameters: 'text',
  locals: { i32: 'to marks', v128: 'bytes' },
  onNull: '(i32.store offset=4 @slot (i32.load @slot))',
  value: `
    ${unusualIf(`(i32.eqz ${seesChar('"')})`)}
    ${advance('#1')}
    (local.set $to (i32.add @text (i32.load @slot)))
    (loop $sixteen
      (v128.store @to (local.tee $bytes (v128.load @p)))
      (if (i32.eqz (local.tee $marks (i8x16.bitmask (v128.or ${equal('"')} ${equal('\\')})))) (then
        ${advance('#16')}
        (local.set $to (i32.add @to #16))
        (br $sixteen)))
      ${advance('(i32.ctz @marks)')}
      (local.set $to (i32.add @to (i32.ctz @marks)))
      (if ${seesChar('\\')} (then
        ${unusualIf(`(i32.eqz (local.tee $count (i32.load8_u offset=${ESCAPES} (i32.load8_u offset=1 @p))))`)}
        (i32.store8 @to @count)
        ${advance('#2')}
        (local.set $to (i32.add @to #1))
        (br $sixteen))))
    ${advance('#1')}
    (i32.store offset=4 @slot (i32.sub @to @text))`,
});
