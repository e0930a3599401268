import { allocate, type Batch, type Column } from '../../../../src/columns/column.js';
import { byteWidth, type DataType, type Field } from '../../../../src/columns/data-type.js';
import { Arena } from '../../../../src/common/arena.js';
import { isAllText } from '../../../../src/ipc/check-text.js';
import { brokenReply } from '../../wire/failure.js';
import { CLOSE_LIST, OPEN_LIST, QUOTE, skipSpace } from '../../wire/reply.js';
import { DATES, TIMESTAMPS } from './instant-kernels.js';
import { HAS_NULLS, POSITION, TABLES } from './kernel.js';
import { BOOLEANS, DECIMALS, DOUBLES } from './number-kernels.js';
import { TEXTS } from './text-kernel.js';
import { brokenValue, endOfValue, unusualValue } from './unusual-value.js';

const COMMA = 0x2c;
/** Quotes behind the JSON end any value that a kernel reads there, so that it needs no test of its position. */
const FENCE_BYTES = 32;

type KernelName = 'booleans' | 'decimals' | 'doubles' | 'dates' | 'timestamps' | 'texts';

const arena = new Arena<KernelName>([BOOLEANS, DECIMALS, DOUBLES, DATES, TIMESTAMPS, TEXTS].join(''));

/** Decodes the JSON list of columns that opens at `at`, straight into Arrow's buffers. */
export function decodeLists(
  json: Buffer,
  at: number,
  rows: number,
  fields: readonly Field[],
): { batch: Batch; end: number } {
  if (!Number.isInteger(rows) || rows < 1 || rows * fields.length > json.length) {
    throw brokenReply(`it cannot hold ${rows} rows`);
  }
  return arena.scoped(() => {
    const lists = new Lists(json, at, rows, Math.max(...fields.map(({ type }) => slotBytes(type)), 0));
    const columns = fields.map((field, index) => lists.pass(index === 0 ? OPEN_LIST : COMMA).column(field));
    return { batch: { length: rows, columns }, end: lists.pass(CLOSE_LIST).at };
  });
}

/** A reply in the kernels' memory, with room for one column at a time. */
class Lists {
  readonly #memory: Buffer;
  readonly #json: number;
  readonly #validity: number;
  readonly #values: number;
  readonly #text: number;

  constructor(
    private readonly json: Buffer,
    public at: number,
    private readonly rows: number,
    widest: number,
  ) {
    arena.put(TABLES);
    this.#json = arena.allocate(json.length);
    this.#validity = arena.allocate(Math.ceil(rows / 8));
    this.#values = arena.allocate(widest * rows);
    // Text never grows when it is unescaped.
    this.#text = arena.allocate(json.length);
    this.#memory = arena.bytes(0, arena.top);
    // Unlike `set`, this is a plain memcpy from shared memory too.
    this.#memory.fill(json, this.#json, this.#json + json.length);
    this.#memory.fill(QUOTE, this.#json + json.length, this.#json + json.length + FENCE_BYTES);
  }

  pass(expected: number): this {
    const at = skipSpace(this.json, this.at);
    if (this.json[at] !== expected) throw brokenReply(`its data do not have the promised shape at byte ${at}`);
    this.at = at + 1;
    return this;
  }

  column(field: Field): Column {
    const [{ type }, { rows: length }, memory] = [field, this, this.#memory];
    const bitmapBytes = Math.ceil(length / 8);
    memory.writeInt32LE(0, HAS_NULLS);
    memory.fill(0xff, this.#validity, this.#validity + bitmapBytes);
    // The bits of booleans, or the first offset of text.
    memory.fill(0, this.#values, this.#values + bitmapBytes + 4);
    this.pass(OPEN_LIST).#readValues(field);
    const validity = memory[HAS_NULLS] ? this.#copy(this.#validity, bitmapBytes) : undefined;
    if (type.kind !== 'utf8') {
      const bytes = type.kind === 'bool' ? bitmapBytes : length * byteWidth(type);
      return { type, length, validity, values: this.#copy(this.#values, bytes) };
    }
    const offsets = new Int32Array(this.#copy(this.#values, 4 * (length + 1)).buffer);
    const column = { type, length, validity, offsets, values: this.#copy(this.#text, offsets[length]!) };
    if (!isAllText(column)) throw brokenValue(field, 'is not UTF-8');
    return column;
  }

  #readValues(field: Field): void {
    const { json, rows } = this;
    const [name, ...parameters] = kernelFor(field.type, this.#text);
    const [kernel, width] = [arena.kernels[name], slotBytes(field.type)];
    for (let row = 0; row < rows; row++) {
      row = kernel(this.#json + this.at, row, rows, this.#validity, this.#values, width, ...parameters);
      this.at = this.#memory.readInt32LE(POSITION) - this.#json;
      if (row === rows) return;
      const start = skipSpace(json, this.at);
      const end = (this.at = endOfValue(json, start));
      this.pass(row + 1 < rows ? COMMA : CLOSE_LIST);
      this.#memory.set(unusualValue(json.toString('latin1', start, end), field), this.#values + row * width);
    }
  }

  #copy(address: number, length: number): Uint8Array {
    const bytes = allocate(length);
    bytes.set(this.#memory.subarray(address, address + length));
    return bytes;
  }
}

/** Text has its offsets there, and booleans use less. */
const slotBytes = (type: DataType): number => byteWidth(type) || 4;

/** With its further parameters. */
function kernelFor(type: DataType, text: number): [KernelName, ...number[]] {
  switch (type.kind) {
    case 'bool':
      return ['booleans'];
    case 'int':
      return ['decimals', type.bits === 64 ? 18 : 9, 0];
    case 'decimal':
      return ['decimals', type.precision - type.scale, type.scale];
    case 'float':
      return ['doubles'];
    case 'date':
      return ['dates'];
    case 'timestamp':
      return ['timestamps', Number(type.unit === 'ns')];
    default:
      return ['texts', text];
  }
}
