import { type Catalogs, contextOf } from '../catalog/catalogs.js';
import { type Batch, batchBytes, type Column } from '../columns/column.js';
import type { Field } from '../columns/data-type.js';
import type { Connector, Scan, Splits } from '../contract/connector.js';
import type { Context } from '../contract/context.js';
import type { View } from '../engine/engine-query.js';
import type { EngineInput } from '../engine/input-server.js';
import { allOf, type Predicate } from '../predicate/predicate.js';
import type { ScanMemory } from '../scan/scan-memory.js';
import { readScan } from '../scan/scanner.js';
import { forEngine } from './engine-columns.js';
import { keyFilter } from './pushdown/key-filter.js';
import type { EngineSource, EngineWork } from './work.js';

const PIECE_BYTES = 16 * 2 ** 20;
const ASSUMED_SPLIT_ROWS = 1_000_000;
/** A join's small side is read first, and kept for the join itself, so that both see the same rows. */
const SMALL_SIDE = { mostEstimatedRows: 2_000_000, timesSmaller: 8, mostRows: 100_000, mostBytes: 16 * 2 ** 20 };

/** The inputs of a query, split and narrowed by the keys of the small sides of its joins. */
export async function openInputs(
  { query, sources, links = [] }: EngineWork,
  catalogs: Catalogs,
  call: Context,
  memory: ScanMemory,
): Promise<SourceInput[]> {
  const inputs = sources.map((source, at) => {
    const catalog = catalogs.named(source.catalog);
    return new SourceInput(source, query.views[at]!, catalog.connector, contextOf(catalog, call), memory);
  });
  await Promise.all(inputs.filter(({ source }) => !source.unread).map((input) => input.split()));
  // The smallest go first, since their keys may make the next ones smaller.
  for (const { from, to } of links.toSorted(
    (one, other) => inputs[one.from.input]!.rows - inputs[other.from.input]!.rows,
  )) {
    const [small, large] = [inputs[from.input]!, inputs[to.input]!];
    if (small.rows > SMALL_SIDE.mostEstimatedRows || small.rows * SMALL_SIDE.timesSmaller >= large.rows) continue;
    const keys = await small.hold(from.column);
    if (keys) await large.narrow(keyFilter(keys, large.source.scan.columns[to.column]!));
  }
  return inputs;
}

/** What one view of a query reads. */
export class SourceInput implements EngineInput {
  /** The conditions that joins have added. */
  readonly byJoins: Predicate[] = [];
  #filter: Predicate;
  #splits?: Splits;
  /** The columns `source.reads`, or null if there are too many rows to hold. */
  #held?: Batch[] | null;

  constructor(
    readonly source: EngineSource,
    private readonly view: View,
    private readonly connector: Connector,
    private readonly context: Context,
    private readonly memory: ScanMemory,
  ) {
    this.#filter = source.scan.filter;
  }

  get rows(): number {
    if (this.#held) return this.#held.reduce((sum, { length }) => sum + length, 0);
    return this.#splits?.kept.reduce((sum, { rows = ASSUMED_SPLIT_ROWS }) => sum + rows, 0) ?? 0;
  }

  async split(): Promise<Splits> {
    return (this.#splits ??= await this.#splitBy(this.#filter));
  }

  /** One of the columns, if all matching rows are few enough to hold. */
  async hold(position: number): Promise<Column[] | undefined> {
    const { reads = [] } = this.source;
    if (this.#held === undefined) {
      const held: Batch[] = [];
      let [rows, bytes] = [0, 0];
      for await (const batch of this.#scan(reads, this.context.signal, (asRead) => asRead, false)) {
        held.push({ ...batch });
        [rows, bytes] = [rows + batch.length, bytes + batchBytes(batch)];
        if (rows <= SMALL_SIDE.mostRows && bytes <= SMALL_SIDE.mostBytes) continue;
        this.#held = null;
        return undefined;
      }
      this.#held = held;
    }
    return this.#held?.map(({ columns }) => columns[reads.indexOf(position)]!);
  }

  /** The join applies the condition anyway, so rows are tested only where a list goes down to the connector. */
  async narrow(condition: Predicate): Promise<void> {
    if (this.#held) return;
    this.byJoins.push(condition);
    const { reader } = this.connector;
    const isPushed = condition.kind === 'in' && !reader.testsEachRow && reader.pushdown?.(condition) === 'exact';
    if (isPushed) this.#filter = allOf([this.#filter, condition]);
    this.#splits = await this.#splitBy(allOf([this.source.scan.filter, ...this.byJoins]));
  }

  async *read(positions: readonly number[], signal: AbortSignal): AsyncGenerator<Batch> {
    const convert = (batch: Batch): Batch => forEngine(batch, this.view, positions, this.context);
    const picks = positions.map((position) => this.source.reads?.indexOf(position) ?? -1);
    if (!this.#held || picks.includes(-1)) yield* this.#scan(positions, signal, convert, true);
    else for (const batch of this.#held) yield convert(pick(batch, picks));
  }

  #splitBy(filter: Predicate): Promise<Splits> {
    const { table, columns } = this.source.scan;
    return this.connector.splitter.split({ table, columns, filter }, this.context);
  }

  async *#scan(
    positions: readonly number[],
    signal: AbortSignal,
    finish: (batch: Batch) => Batch,
    lent: boolean,
  ): AsyncGenerator<Batch> {
    const { scan: whole, reads = [] } = this.source;
    const { length: width } = whole.columns;
    // Groups are by the planned columns, and the view has their measures after the table's columns.
    const read = whole.reduction?.kind === 'groups' ? reads : positions;
    const picks = positions.map((position) =>
      position < width ? read.indexOf(position) : read.length + position - width,
    );
    if (picks.includes(-1)) throw new Error('DuckDB asks for a column that the groups do not have');
    const scan: Scan = {
      ...whole,
      filter: this.#filter,
      columns: read.map((position): Field => whole.columns[position]!),
    };
    const splits = (await this.split()).kept.map(({ detail }) => detail);
    const reading = {
      splits,
      transform: (batch: Batch) => [finish(pick(batch, picks))],
      pieceBytes: PIECE_BYTES,
      eager: true,
      lent,
    };
    yield* readScan(this.connector, scan, reading, { ...this.context, signal }, this.memory);
  }
}

function pick({ length, columns }: Batch, picks: readonly number[]): Batch {
  return { length, columns: picks.map((at) => columns[at]!) };
}
