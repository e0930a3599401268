import type { Batch } from '../../../src/columns/column.js';
import { type Frame, malformed } from '../wire/frame.js';
import type { ResultColumn } from '../wire/messages.js';
import { changedColumn, type PhoenixColumn } from '../schema/layout.js';
import { declaration, isTemporal, type PhoenixType, scalar, typeOfName } from '../schema/types.js';
import { ColumnSink } from './column-sink.js';
import { putInstant, textOf, valueReader } from './value-readers.js';

type CellReader = (frame: Frame, sink: ColumnSink) => void;

/** An expression that brings a column over the wire whole, and the type that it has there. */
interface Selected {
  readonly sql: string;
  readonly type: PhoenixType;
  readonly column: PhoenixColumn;
}

/** Whether a plain SELECT of the column would fail, or cut its values. */
export const needsCast = ({ type }: PhoenixColumn): boolean =>
  type.array ? type.unsigned || type.base === 'TIMESTAMP' : isTemporal(type);

/** Selects columns, and decodes the frames that come back. */
export class Projection {
  readonly #selected: readonly Selected[];
  readonly #readers: readonly CellReader[];

  constructor(private readonly columns: readonly PhoenixColumn[]) {
    this.#selected = columns.flatMap(selectionOf);
    this.#readers = columns.map(cellReader);
  }

  get expressions(): string[] {
    return this.#selected.map(({ sql }) => sql);
  }

  /** Values of another type than was planned would be read as wrong ones. */
  check(results: readonly ResultColumn[]): void {
    this.#selected.forEach(({ type, column }, at) => {
      const actual = typeOfName(results[at]?.type.name ?? '');
      if (actual?.base !== type.base || actual.array !== type.array) throw changedColumn(column.field.name);
    });
  }

  decode(frame: Frame): Batch {
    const sinks = this.columns.map(({ field }) => new ColumnSink(field.type, frame.rows));
    for (let row = 0; row < frame.rows && sinks.length > 0; row++) {
      frame.nextRow();
      for (let at = 0; at < sinks.length; at++) this.#readers[at]!(frame, sinks[at]!);
    }
    return { length: frame.rows, columns: sinks.map((sink) => sink.finish()) };
  }
}

function selectionOf(column: PhoenixColumn): Selected[] {
  const { sql, type } = column;
  const cast = (to: PhoenixType): Selected => ({ sql: `CAST(${sql} AS ${declaration(to)})`, type: to, column });
  if (!needsCast(column)) return [{ sql, type, column }];
  if (!type.array) return [cast(scalar(type.base === 'TIMESTAMP' ? 'DECIMAL' : 'BIGINT'))];
  const array = type.unsigned ? cast({ ...type, unsigned: false }) : { sql, type, column };
  if (type.base !== 'TIMESTAMP') return [array];
  // The items come in milliseconds. Their text has the rest, though in the server's zone.
  return [{ sql: `ARRAY_TO_STRING(${sql}, ',')`, type: scalar('VARCHAR'), column }, array];
}

function cellReader(column: PhoenixColumn): CellReader {
  const { type } = column.field;
  if (type.kind !== 'list') {
    const read = valueReader(column, type);
    return (frame, sink) => {
      frame.nextCell();
      const valid = !frame.isNull;
      if (valid) read(frame, sink);
      sink.endRow(valid);
    };
  }
  if (column.type.base !== 'TIMESTAMP') return arrayReader(valueReader(column, type.item));
  let texts: string[] = [];
  const readArray = arrayReader((frame, items) => {
    const fraction = texts.pop()?.split('.')[1];
    if (fraction === undefined) throw malformed();
    putInstant(column, items, frame.integer, BigInt(fraction.padEnd(9, '0').slice(3)));
  });
  return (frame, sink) => {
    frame.nextCell();
    texts = textOf(frame).split(',').reverse();
    readArray(frame, sink);
  };
}

function arrayReader(readItem: CellReader): CellReader {
  return (frame, sink) => {
    frame.nextCell();
    const valid = frame.isArray;
    if (!valid && !frame.isNull) throw malformed();
    while (valid && frame.nextItem()) {
      if (!frame.isNull) readItem(frame, sink.items!);
      sink.items!.endRow(!frame.isNull);
    }
    sink.endRow(valid);
  };
}
