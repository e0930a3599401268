import { type Batch, batchBytes } from '../../../src/columns/column.js';
import { cutBatch } from '../../../src/columns/slice.js';
import { controllerUnder, notWanted } from '../../../src/common/abort.js';
import { invalid, quoted, unsupported } from '../../../src/common/errors.js';
import type { Access, Part } from '../wire/esp/access.js';
import type { Esp, NewFile, Unpublished } from '../wire/esp/esp.js';
import type { RecordType } from '../schema/ecl-type.js';
import { parseLayout } from '../schema/parse-layout.js';
import { returnBlock } from '../wire/row-service/blocks.js';
import { MOST_REPLY_BYTES } from '../wire/row-service/frame-socket.js';
import { partFailure, type RowService } from '../wire/row-service/row-service.js';
import type { Session } from '../wire/row-service/session.js';
import { encodeRows } from './encode.js';
import { shapeOf } from './record-definition.js';

const BLOCK_BYTES = 2 ** 20;
const MOST_BLOCKS_IN_FLIGHT = 16;
/** So that a reply can hold the row, behind others. */
const MOST_ROW_BYTES = MOST_REPLY_BYTES - 4 * 2 ** 20;

export interface Design extends NewFile {
  /** What messages call the file. */
  readonly table: string;
  readonly record: RecordType;
  readonly compression: string | undefined;
}

/** The server stores bytes unchecked, so its reading of the ECL must be ours. Gives that layout. */
export function agreedLayout({ table, record }: Design, access: Access): object {
  const layout = parseLayout(access.layout, table);
  if (shapeOf(layout.record) === shapeOf(record)) return layout.stored;
  throw unsupported(`HPCC compiled the record of ${quoted(table)} to another layout than Jetway would write`);
}

interface Lane {
  readonly part: Part;
  readonly session: Session;
  /** The last request. The next one waits for it. */
  busy: Promise<void>;
}

/** One new file. Blocks of rows go to its parts in turn, several at once. */
export class Upload {
  readonly #controller: AbortController;
  readonly #inFlight: Promise<void>[] = [];
  #fileId: string | undefined;
  #lanes: Lane[] | undefined;
  #rows = 0;
  #bytes = 0;

  /** `turn` chooses the first part, so that many small writers do not all fill the same. */
  constructor(
    private readonly esp: Esp,
    private readonly rowService: RowService,
    private readonly design: Design,
    signal: AbortSignal,
    private turn = 0,
  ) {
    this.#controller = controllerUnder(signal);
  }

  get rows(): number {
    return this.#rows;
  }

  /** The columns come from `storable`. */
  async add(batch: Batch): Promise<void> {
    for (const piece of cutBatch(batch, BLOCK_BYTES)) {
      const lanes = (this.#lanes ??= await this.#open());
      if (this.#inFlight.length >= Math.min(2 * lanes.length, MOST_BLOCKS_IN_FLIGHT)) await this.#inFlight.shift();
      this.#controller.signal.throwIfAborted();
      const block = batchBytes(piece) > MOST_ROW_BYTES ? undefined : encodeRows(this.design.record, piece);
      if (!block || block.length > MOST_ROW_BYTES) {
        throw invalid(`Row ${this.#rows + 1} for ${quoted(this.design.table)} takes more than the limit of 60 MiB`);
      }
      const lane = lanes[this.turn++ % lanes.length]!;
      this.#inFlight.push(this.#queue(lane, () => lane.session.write(block).then(() => returnBlock(block))));
      this.#rows += piece.length;
      this.#bytes += block.length;
    }
  }

  /** Every part is on disk afterwards, the empty ones too. */
  async finish(): Promise<Unpublished> {
    const lanes = (this.#lanes ??= await this.#open());
    await Promise.all(lanes.map((lane) => this.#queue(lane, () => lane.session.finishWrite())));
    this.#controller.signal.throwIfAborted();
    this.#controller.abort(notWanted());
    return { fileId: this.#fileId!, rows: this.#rows, bytes: this.#bytes };
  }

  /** Removes what was stored. */
  async discard(): Promise<void> {
    this.#controller.abort(notWanted());
    if (this.#fileId !== undefined) await this.esp.discard(this.#fileId);
  }

  /** All parts at once: an open stream outlives its access. */
  async #open(): Promise<Lane[]> {
    const { signal } = this.#controller;
    const access = await this.esp.create(this.design, signal);
    const input = agreedLayout(this.design, access);
    const compressed = this.design.compression ?? 'false';
    this.#fileId = access.fileId;
    const open = async (part: Part): Promise<Lane> => {
      const place = this.rowService.placeOf(access, part.copies[0]!);
      try {
        const session = await this.rowService.connect(access, part.copies[0]!, signal);
        if (!session.version) throw unsupported('a row service before 8.12 cannot confirm that a part is stored');
        await session.openWrite({
          kind: 'diskwrite',
          metaInfo: access.token,
          filePart: String(part.index),
          compressed,
          input,
        });
        return { part, session, busy: Promise.resolve() };
      } catch (error) {
        signal.throwIfAborted();
        throw partFailure(`${this.#label(part)} at ${place}`, error);
      }
    };
    // A part that is created after `discard` would stay.
    const outcomes = await Promise.allSettled(access.parts.map(open));
    return outcomes.map((outcome) => {
      if (outcome.status === 'rejected') throw outcome.reason;
      return outcome.value;
    });
  }

  /** The first failure ends all lanes, and is the one that they all report. */
  #queue(lane: Lane, request: () => Promise<void>): Promise<void> {
    lane.busy = lane.busy.then(request).catch((error: unknown) => {
      this.#controller.abort(partFailure(this.#label(lane.part), error));
      throw this.#controller.signal.reason;
    });
    lane.busy.catch(() => undefined);
    return lane.busy;
  }

  #label({ index }: Part): string {
    return `Part ${index} of the HPCC file ${quoted(this.design.table)} cannot be written`;
  }
}
