import { setImmediate as yieldToEvents } from 'node:timers/promises';
import type { Batch } from '../../../src/columns/column.js';
import { cutBatch } from '../../../src/columns/slice.js';
import type { Session } from '../wire/session.js';
import type { PhoenixOptions } from '../options.js';
import { binderOf } from './bind-values.js';
import { checkedColumns } from './check-values.js';
import { Chunk } from './chunk.js';
import { keyHash } from './key-hash.js';
import { Lane } from './lane.js';
import { literalRow, needsLiteral } from './literal-rows.js';
import type { ParameterWriter } from './parameter-writer.js';
import type { Target } from './targets.js';

const CHUNK_BYTES = 4 * 2 ** 20;
/** How much is checked at once, before other calls get their turn. */
const PIECE_BYTES = 2 ** 20;

/** Deals rows to connections by their key, so that the rows of one key stay in order. */
export class Upload {
  readonly #lanes: { readonly lane: Lane; chunk: Chunk; writing?: Promise<void> }[];
  readonly #head: string;
  readonly #upsert: string;
  #rows = 0;
  #failure: { error: unknown } | undefined;

  constructor(
    table: string,
    private readonly targets: readonly Target[],
    private readonly options: PhoenixOptions,
    connect: () => Promise<Session>,
  ) {
    this.#head = `UPSERT INTO ${table} (${targets.map(({ sql }) => sql).join(', ')}) VALUES`;
    this.#upsert = `${this.#head} (${targets.map(() => '?').join(', ')})`;
    this.#lanes = Array.from({ length: options.writeConnections }, () => ({
      lane: new Lane(connect),
      chunk: new Chunk(),
    }));
  }

  async add(batch: Batch): Promise<void> {
    for (const piece of cutBatch(batch, PIECE_BYTES)) {
      await this.#addPiece(piece);
      await yieldToEvents();
    }
  }

  async finish(): Promise<void> {
    for (let at = 0; at < this.#lanes.length; at++) await this.#flush(at);
    await Promise.all(this.#lanes.map(async ({ writing }) => writing));
    if (this.#failure) throw this.#failure.error;
  }

  /** Waits for the commits under way, so that the counts are final. */
  async close(): Promise<{ committed: number; doubtful: number }> {
    const counts = { committed: 0, doubtful: 0 };
    for (const { lane, writing } of this.#lanes) {
      await writing;
      lane.close();
      counts.committed += lane.committed;
      counts.doubtful += lane.doubtful;
    }
    return counts;
  }

  async #addPiece(piece: Batch): Promise<void> {
    const { targets } = this;
    const columns = checkedColumns(piece, targets, this.#rows + 1, this.options.emptyAsNull);
    const key = columns.filter((_, at) => targets[at]!.isKey);
    const binders = columns.map((column) => binderOf(column));
    const arrays = [...targets.keys()].filter((at) => targets[at]!.type.array);
    let row = 0;
    const bindRow = (out: ParameterWriter): void => {
      for (const bind of binders) bind(out, row);
    };
    const isLiteral = (at: number): boolean => needsLiteral(columns[at]!, targets[at]!, row);
    for (; row < piece.length; row++) {
      const at = keyHash(key, row) % this.#lanes.length;
      const { chunk } = this.#lanes[at]!;
      if (arrays.some(isLiteral)) {
        const { values, bound } = literalRow(columns, targets, row);
        const sql = `${this.#head} (${values})`;
        if (bound.length === 0) chunk.addStatement(sql);
        else chunk.bind(sql, (out) => bound.forEach((column) => binders[column]!(out, row)));
      } else chunk.bind(this.#upsert, bindRow);
      if (chunk.rows >= this.options.batchSize || chunk.bytes >= CHUNK_BYTES) await this.#flush(at);
    }
    this.#rows += piece.length;
  }

  async #flush(at: number): Promise<void> {
    const slot = this.#lanes[at]!;
    await slot.writing;
    if (this.#failure) throw this.#failure.error;
    if (slot.chunk.rows === 0) return;
    slot.writing = slot.lane.write(slot.chunk).catch((error: unknown) => void (this.#failure ??= { error }));
    slot.chunk = new Chunk();
  }
}
