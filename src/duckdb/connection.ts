import type { Batch } from '../columns/column.js';
import { type DataType, NULL, UTF8 } from '../columns/data-type.js';
import { valueAt } from '../columns/values.js';
import { failureOf } from './failure.js';
import { c, type Pointer, type Slot, slotOf, takeText } from './library.js';
import { type ResultType, takeType } from './logical-type.js';
import { readChunk } from './read-chunk.js';

const newResult = (): Slot => new BigUint64Array(6);

/** Every call blocks its thread. Temporary objects are private to a connection and go with it. */
export class Connection {
  readonly pointer: Pointer;

  constructor(database: Pointer) {
    const slot = slotOf();
    if (c.connect(database, slot) !== 0) throw new Error('DuckDB refused a connection');
    this.pointer = slot[0]!;
  }

  /** For our own statements only. */
  run(sql: string): void {
    const result = newResult();
    try {
      if (c.query(this.pointer, sql, result) !== 0) throw failureOf(c.resultError(result));
    } finally {
      c.destroyResult(result);
    }
  }

  resultColumns(sql: string): (ResultType & { name: string })[] {
    const statement = this.#prepare(sql);
    try {
      return Array.from({ length: c.columnCount(statement) }, (_, index) => ({
        name: takeText(c.columnName(statement, index)),
        ...takeType(c.columnType(statement, index)),
      }));
    } finally {
      c.destroyPrepared(slotOf(statement));
    }
  }

  /** The types of `$1` to `$count`; null where the statement does not settle one. */
  parameterTypes(sql: string, count: number): DataType[] {
    const statement = this.#prepare(sql);
    try {
      return Array.from({ length: count }, (_, index) => {
        const position = slotOf();
        if (c.parameterIndex(statement, position, String(index + 1)) !== 0) return NULL;
        return takeType(c.parameterType(statement, Number(position[0]))).type;
      });
    } finally {
      c.destroyPrepared(slotOf(statement));
    }
  }

  /** The one text value of a query with one text parameter. */
  text(sql: string, parameter: string): string {
    const [batch] = [...this.stream(sql, [UTF8], parameter)];
    return valueAt(batch!.columns[0]!, 0) as string;
  }

  /** Runs a query whose columns have exactly these types, only as far as it is read. */
  *stream(sql: string, types: readonly DataType[], parameter?: string): Generator<Batch> {
    const statement = this.#prepare(sql);
    const [result, options] = [newResult(), slotOf()];
    try {
      if (parameter !== undefined) c.bindText(statement, 1, parameter);
      c.arrowOptions(this.pointer, options);
      if (c.executeStreaming(statement, result) !== 0) throw failureOf(c.resultError(result));
      for (let chunk; (chunk = c.fetchChunk({ words: result }));) yield readChunk(chunk, options[0]!, types);
      // A failure ends the chunks just as success does.
      const error = c.resultError(result);
      if (error !== null) throw failureOf(error);
    } finally {
      c.destroyResult(result);
      c.destroyArrowOptions(options);
      c.destroyPrepared(slotOf(statement));
    }
  }

  close(): void {
    c.disconnect(slotOf(this.pointer));
  }

  #prepare(sql: string): Pointer {
    const statement = slotOf();
    if (c.prepare(this.pointer, sql, statement) === 0) return statement[0]!;
    const failure = failureOf(c.prepareError(statement[0]!));
    c.destroyPrepared(statement);
    throw failure;
  }
}
