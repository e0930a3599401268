import { threadId } from 'node:worker_threads';
import koffi from 'koffi';
import { nullColumn } from '../columns/constant.js';
import { BOOL, type DataType } from '../columns/data-type.js';
import { messageOf } from '../common/errors.js';
import { IDLE_THREAD_MS } from '../workers/task.js';
import { Lender } from './c-data.js';
import { Connection } from './connection.js';
import { check } from './failure.js';
import { c, type Pointer, slotOf } from './library.js';
import { TYPE_IDS } from './logical-type.js';

/** The rows that a query reads. DuckDB's threads wait while these calls block. */
export interface Feed {
  readonly inputs: readonly { readonly types: readonly DataType[]; readonly rows: number }[];
  /** Starts another pass over some columns of an input, and returns its number. */
  open(input: number, columns: readonly number[]): number;
  /** A lent batch that has rows and stays valid until the next call for this pass, or undefined at the end. */
  next(pass: number): Pointer | undefined;
}

interface Pass {
  readonly id: number;
  /** Where each fed column goes in DuckDB's chunk. */
  readonly targets: readonly number[];
  readonly schema: Pointer;
  chunk?: Pointer;
  position: number;
  ended: boolean;
}

const ONE_ARGUMENT = koffi.pointer(koffi.proto('void', ['void *']));
const TWO_ARGUMENTS = koffi.pointer(koffi.proto('void', ['void *', 'void *']));
const CHUNK_ROWS = c.vectorSize();
const functions = new Map<Pointer, FeedFunction>();
let registered = 0;

/**
 * A table function that this thread serves, for one query at a time: `name(input)`. DuckDB always asks for some
 * column, so the first one is a blank that costs nothing. Calls from other threads arrive through the event loop.
 */
export class FeedFunction {
  readonly name = `jetway_input_${threadId}_${registered++}`;
  readonly #selection = c.createSelection(CHUNK_ROWS);
  readonly #selected = new Uint32Array(koffi.view(c.selectionData(this.#selection), CHUNK_ROWS * 4));
  readonly #callbacks: Pointer[];
  #idle?: NodeJS.Timeout;
  #query?: { feed: Feed; connection: Connection; lender: Lender; passes: Pass[] };

  /** DuckDB cannot drop a function, so each thread registers one and keeps it while it has work. */
  static of(database: Pointer): FeedFunction {
    if (!functions.has(database)) functions.set(database, new FeedFunction(database));
    return functions.get(database)!;
  }

  private constructor(private readonly database: Pointer) {
    const [definition, integer] = [c.createFunction(), c.createType(TYPE_IDS.integer)];
    c.setFunctionName(definition, this.name);
    c.addFunctionParameter(definition, integer);
    c.setProjectionPushdown(definition, true);
    const bind = koffi.register(reporting(c.setBindError, this.#bind.bind(this)), ONE_ARGUMENT);
    const init = koffi.register(reporting(c.setInitError, this.#init.bind(this)), ONE_ARGUMENT);
    const fill = koffi.register(reporting(c.setFillError, this.#fill.bind(this)), TWO_ARGUMENTS);
    this.#callbacks = [bind, init, fill];
    c.setBind(definition, bind);
    c.setInit(definition, init);
    c.setFill(definition, fill);
    const connection = new Connection(database);
    const state = c.registerFunction(connection.pointer, definition);
    connection.close();
    c.destroyType(slotOf(integer));
    c.destroyFunction(slotOf(definition));
    if (state !== 0) throw new Error('DuckDB refused the table function');
  }

  attach(feed: Feed): void {
    clearTimeout(this.#idle);
    this.#query = { feed, connection: new Connection(this.database), lender: new Lender(), passes: [] };
  }

  /** Only once the query's connection is closed. */
  detach(): void {
    for (const { chunk, schema } of this.#query!.passes) {
      c.destroyChunk(slotOf(chunk));
      c.destroySchema(slotOf(schema));
    }
    this.#query!.connection.close();
    this.#query = undefined;
    this.#idle = setTimeout(() => this.#retire(), 0.8 * IDLE_THREAD_MS).unref();
  }

  /** A process has 8,192 callbacks in all, and those of a thread that has ended never come back. */
  #retire(): void {
    functions.delete(this.database);
    for (const callback of this.#callbacks) koffi.unregister(callback);
    c.destroySelection(this.#selection);
  }

  #bind(info: Pointer): void {
    const parameter = c.bindParameter(info, 0);
    const input = c.integerOf(parameter);
    c.destroyValue(slotOf(parameter));
    const { types, rows } = this.#query!.feed.inputs[input]!;
    // Taking the types from an imported row makes sure that they are the ones that later batches have.
    const columns = [BOOL, ...types].map((type) => nullColumn(type, 1));
    const schema = this.#importSchema([BOOL, ...types]);
    const chunk = this.#importBatch(this.#query!.lender.batch({ length: 1, columns }), schema);
    columns.forEach((_, index) => {
      const type = c.vectorType(c.chunkVector(chunk, index));
      c.addResultColumn(info, `c${index}`, type);
      c.destroyType(slotOf(type));
    });
    c.destroyChunk(slotOf(chunk));
    c.destroySchema(slotOf(schema));
    c.setCardinality(info, rows, false);
    c.setBindData(info, BigInt(input + 1), 0n);
  }

  #init(info: Pointer): void {
    const { feed, passes } = this.#query!;
    const input = Number(c.bindData(info)) - 1;
    const wanted = Array.from({ length: c.projectedCount(info) }, (_, at) => c.projectedColumn(info, at) - 1);
    const { types } = feed.inputs[input]!;
    const columns = wanted.filter((column) => types[column]);
    const targets = columns.map((column) => wanted.indexOf(column));
    const schema = this.#importSchema(columns.map((column) => types[column]!));
    passes.push({ id: feed.open(input, columns), targets, schema, position: 0, ended: false });
    c.setInitData(info, BigInt(passes.length), 0n);
    c.setMaxThreads(info, 1024);
  }

  #fill(info: Pointer, output: Pointer): void {
    const pass = this.#query!.passes[Number(c.initData(info)) - 1]!;
    if (!pass.ended && (!pass.chunk || pass.position === c.chunkSize(pass.chunk))) {
      c.destroyChunk(slotOf(pass.chunk));
      [pass.chunk, pass.position] = [undefined, 0];
      const batch = this.#query!.feed.next(pass.id);
      if (batch) pass.chunk = this.#importBatch(batch, pass.schema);
      else pass.ended = true;
    }
    const { chunk, position, targets } = pass;
    const rows = chunk ? Math.min(CHUNK_ROWS, c.chunkSize(chunk) - position) : 0;
    for (let row = 0; row < rows; row++) this.#selected[row] = position + row;
    // A deep copy: DuckDB may keep the strings for longer than the batch is lent.
    for (let column = 0; chunk && column < targets.length; column++) {
      c.copyVector(c.chunkVector(chunk, column), c.chunkVector(output, targets[column]!), this.#selection, rows, 0, 0);
    }
    pass.position += rows;
    c.setChunkSize(output, rows);
  }

  #importSchema(types: readonly DataType[]): Pointer {
    const schema = slotOf();
    check(c.schemaFromArrow(this.#query!.connection.pointer, this.#query!.lender.schema(types), schema));
    return schema[0]!;
  }

  #importBatch(batch: Pointer, schema: Pointer): Pointer {
    const chunk = slotOf();
    check(c.chunkFromArrow(this.#query!.connection.pointer, batch, schema, chunk));
    return chunk[0]!;
  }
}

/** An exception that escaped to C would look like the end of the rows. */
function reporting(
  setError: (info: Pointer, message: string) => void,
  callback: (info: Pointer, output: Pointer) => void,
): (info: Pointer, output: Pointer) => void {
  return (info, output) => {
    try {
      callback(info, output);
    } catch (error) {
      setError(info, messageOf(error));
    }
  };
}
