import koffi from 'koffi';
import type { Batch, Column } from '../columns/column.js';
import { childFields, type DataType } from '../columns/data-type.js';
import { NO_OP, type Pointer, type Slot } from './library.js';

/** The words of Arrow's C structs, on a 64-bit machine. */
export const ARRAY = {
  length: 0,
  nullCount: 1,
  offset: 2,
  bufferCount: 3,
  childCount: 4,
  buffers: 5,
  children: 6,
  release: 8,
  words: 10,
};
const SCHEMA = { format: 0, name: 1, flags: 3, childCount: 4, children: 5, release: 7, words: 9 };
const NULLABLE = 2n;
const UNKNOWN = BigInt.asUintN(64, -1n);
const NOTHING = new Uint8Array(8);

/** Describes our memory to C without a copy. An address is valid as long as its lender is reachable. */
export class Lender {
  readonly #lent: ArrayBufferView[] = [];

  /** An ArrowArray: a struct of the batch's columns. */
  batch({ length, columns }: Batch): Pointer {
    return this.#array({ type: { kind: 'struct', fields: [] }, length, children: columns });
  }

  /** An ArrowSchema for such a batch. The types must be ones that `engineType` gives. */
  schema(types: readonly DataType[]): Pointer {
    return this.#schema('', { kind: 'struct', fields: types.map((type, index) => ({ name: `c${index}`, type })) });
  }

  #array({ length, validity, offsets, values, children = [] }: Column): Pointer {
    const buffers = [validity ? this.#lend(validity) : 0n];
    for (const buffer of [offsets, values]) if (buffer) buffers.push(this.#lend(buffer));
    const words: Slot = new BigUint64Array(ARRAY.words);
    words[ARRAY.length] = BigInt(length);
    words[ARRAY.nullCount] = validity ? UNKNOWN : 0n;
    words[ARRAY.bufferCount] = BigInt(buffers.length);
    words[ARRAY.childCount] = BigInt(children.length);
    words[ARRAY.buffers] = this.#lend(BigUint64Array.from(buffers));
    words[ARRAY.children] = this.#lend(BigUint64Array.from(children, (child) => this.#array(child)));
    words[ARRAY.release] = NO_OP;
    return this.#lend(words);
  }

  #schema(name: string, type: DataType): Pointer {
    const children = childFields(type);
    const words: Slot = new BigUint64Array(SCHEMA.words);
    words[SCHEMA.format] = this.#lend(Buffer.from(`${formatOf(type)}\0`));
    words[SCHEMA.name] = this.#lend(Buffer.from(`${name}\0`));
    words[SCHEMA.flags] = NULLABLE;
    words[SCHEMA.childCount] = BigInt(children.length);
    words[SCHEMA.children] = this.#lend(BigUint64Array.from(children, (child) => this.#schema(child.name, child.type)));
    words[SCHEMA.release] = NO_OP;
    return this.#lend(words);
  }

  #lend(view: ArrayBufferView): Pointer {
    this.#lent.push(view);
    // Asking for `buffer` moves a small array out of the heap, where the collector could move it.
    return view.byteLength > 0 ? koffi.address(view.buffer) + BigInt(view.byteOffset) : koffi.address(NOTHING.buffer);
  }
}

const FORMATS: Partial<Record<DataType['kind'], string>> = {
  bool: 'b',
  utf8: 'u',
  binary: 'z',
  date: 'tdD',
  interval: 'tin',
  list: '+l',
  struct: '+s',
  map: '+m',
};

function formatOf(type: DataType): string {
  switch (type.kind) {
    case 'int':
      return (type.signed ? 'csil' : 'CSIL')[Math.log2(type.bits / 8)]!;
    case 'float':
      return type.bits === 32 ? 'f' : 'g';
    case 'decimal':
      return `d:${type.precision},${type.scale}`;
    case 'time':
      return `tt${type.unit[0]!}`;
    case 'timestamp':
      return `ts${type.unit[0]!}:${type.zone ?? ''}`;
    default:
      return FORMATS[type.kind]!;
  }
}
