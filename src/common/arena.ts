import compile from 'watr/compile';

const PAGE_BYTES = 65_536;
/** The kernels move 16 bytes at a time, so they read and write a little past the end of each block. */
const SLACK = 80;
/** WebAssembly never gives memory back, so an instance that has grown past this is dropped. */
const KEPT_BYTES = 32 * 2 ** 20;
const MAX_BYTES = 2 ** 31 - PAGE_BYTES;

type Kernel = (...parameters: number[]) => number;

/** Node's type definitions leave WebAssembly out. */
declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object) => { exports: unknown };
};

interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

/** A WebAssembly module and its memory, handed out as a stack. Allocating ends the validity of earlier views. */
export class Arena<Name extends string> {
  /** The first free address. Setting it back frees what lies behind. */
  top = 0;
  #module?: object;
  #exports?: Record<Name, Kernel> & { readonly memory: Memory };

  /** `functions` is WebAssembly text. */
  constructor(private readonly functions: string) {}

  get kernels(): Record<Name, Kernel> & { readonly memory: Memory } {
    this.#module ??= new WebAssembly.Module(
      compile(`(module (memory (export "memory") 1) ${this.functions})`) as Uint8Array,
    );
    return (this.#exports ??= new WebAssembly.Instance(this.#module).exports as this['kernels']);
  }

  allocate(bytes: number): number {
    const [address, { memory }] = [this.top, this.kernels];
    this.top = Math.ceil((address + bytes + SLACK) / 16) * 16;
    if (this.top > MAX_BYTES) throw new Error('one block takes more than 2 GiB to convert');
    const missing = this.top - memory.buffer.byteLength;
    if (missing > 0) memory.grow(Math.ceil(missing / PAGE_BYTES));
    return address;
  }

  put(bytes: Uint8Array): number {
    const address = this.allocate(bytes.length);
    this.bytes(address, bytes.length).set(bytes);
    return address;
  }

  bytes(address: number, length: number): Buffer {
    return Buffer.from(this.kernels.memory.buffer, address, length);
  }

  words(address: number, length: number): Int32Array {
    return new Int32Array(this.kernels.memory.buffer, address, length);
  }

  /** Frees what `work` allocates. */
  scoped<Result>(work: () => Result): Result {
    const { top } = this;
    try {
      return work();
    } finally {
      if (top === 0) this.release();
      else this.top = top;
    }
  }

  release(): void {
    this.top = 0;
    if (this.#exports && this.#exports.memory.buffer.byteLength > KEPT_BYTES) this.#exports = undefined;
  }
}
