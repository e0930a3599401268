import { type Batch, bufferOf } from '../../../../src/columns/column.js';
import type { Field } from '../../../../src/columns/data-type.js';
import { damaged, quoted } from '../../../../src/common/errors.js';
import { ColumnDecoder } from './column-decoder.js';
import { BadValue, CLOSE_LIST, CLOSE_OBJECT, COLON, COMMA, OPEN_LIST, OPEN_OBJECT, Scanner } from './scanner.js';

const LONGEST_REST = 2 ** 16;

export interface Piece {
  readonly bytes: Uint8Array;
  readonly fields: readonly Field[];
  /** The head sends each row as an array, and hdx_reader as an object. */
  readonly shape: 'arrays' | 'objects';
}

export interface Decoded {
  readonly batch: Batch;
  /** What follows the last row. */
  readonly rest: string;
}

export function decodeRows({ bytes, fields, shape }: Piece): Decoded {
  const rows = new RowDecoder(new Scanner(bufferOf(bytes)), fields);
  try {
    return rows.readAll(shape);
  } catch (error) {
    if (!(error instanceof BadValue)) throw error;
    const name = fields[rows.position]?.name;
    throw damaged(`${name ? `The column ${quoted(name)}` : 'A row'} ${error.message}`);
  }
}

class RowDecoder {
  /** The column being read. */
  position = -1;
  readonly #columns: ColumnDecoder[];
  readonly #names: Buffer[];
  readonly #positions: Map<string, number>;
  #rows = 0;

  constructor(
    private readonly scanner: Scanner,
    fields: readonly Field[],
  ) {
    this.#columns = fields.map(({ type }) => new ColumnDecoder(type));
    this.#names = fields.map(({ name }) => Buffer.from(name));
    this.#positions = new Map(fields.map(({ name }, at) => [name, at]));
  }

  readAll(shape: Piece['shape']): Decoded {
    const { scanner } = this;
    for (; scanner.takes(shape === 'arrays' ? OPEN_LIST : OPEN_OBJECT); this.#rows++) {
      if (shape === 'arrays') this.#readArray();
      else this.#readObject();
      scanner.takes(COMMA);
    }
    const batch = { length: this.#rows, columns: this.#columns.map((column) => column.finish()) };
    return { batch, rest: scanner.bytes.toString('utf8', scanner.at, scanner.at + LONGEST_REST) };
  }

  #readArray(): void {
    for (this.position = 0; this.position < this.#columns.length; this.position++) {
      if (this.position > 0) this.scanner.expect(COMMA);
      this.#columns[this.position]!.read(this.scanner);
    }
    this.scanner.expect(CLOSE_LIST);
  }

  /** A missing key is a null, and one that was not asked for is passed over. */
  #readObject(): void {
    const { scanner } = this;
    for (let count = 0; scanner.continues(CLOSE_OBJECT, count === 0); count++) {
      scanner.scalar();
      this.position = this.#isKey(this.#names[count]) ? count : (this.#positions.get(scanner.text()) ?? -1);
      scanner.expect(COLON);
      const column = this.#columns[this.position];
      if (!column) scanner.value();
      else if (column.length > this.#rows) throw new BadValue('comes twice in one row');
      else column.read(scanner);
    }
    for (const column of this.#columns) if (column.length === this.#rows) column.addNull();
  }

  #isKey(name: Buffer | undefined): boolean {
    const { bytes, start, end, escaped } = this.scanner;
    if (escaped || name?.length !== end - start) return false;
    for (let at = 0; at < name.length; at++) if (name[at] !== bytes[start + at]) return false;
    return true;
  }
}
