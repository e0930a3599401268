// Pieces of WebAssembly text for the kernels of an Arena. Names are those of 32-bit locals, with their `$`.

const operand = (value: string | number): string =>
  typeof value === 'number' ? `(i32.const ${value})` : value.startsWith('$') ? `(local.get ${value})` : value;

/** Each term is a name, a number or an expression. */
export const plus = (left: string, right: string | number): string => `(i32.add ${operand(left)} ${operand(right)})`;

export const minus = (left: string, right: string | number): string => `(i32.sub ${operand(left)} ${operand(right)})`;

export const advance = (name: string, step: string | number): string => `(local.set ${name} ${plus(name, step)})`;

/** The address of an element of an array. */
export const element = (array: string, index: string, bytes: 2 | 4 | 8): string =>
  plus(array, `(i32.shl ${operand(index)} (i32.const ${Math.log2(bytes)}))`);

/** Repeats `body` and advances `name`, for as long as that is below `end`. */
export const each = (name: string, end: string, step: number, body: string): string => `
  (if (i32.lt_u (local.get ${name}) (local.get ${end})) (then (loop ${name}Loop
    ${body}
    (br_if ${name}Loop (i32.lt_u (local.tee ${name} ${plus(name, step)}) (local.get ${end}))))))`;

/** Declares 32-bit parameters or locals. */
export const words = (kind: 'param' | 'local', names: string): string =>
  names.replace(/\$\w+/g, (name) => `(${kind} ${name} i32)`);
