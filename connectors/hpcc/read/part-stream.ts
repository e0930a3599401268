import { messageOf, quoted } from '../../../src/common/errors.js';
import type { Access, Copy, Part } from '../wire/esp/access.js';
import type { OpenFile, OpenFiles } from '../metadata/open-files.js';
import type { HpccOptions } from '../options.js';
import { REPLY_KIBIBYTES } from '../wire/row-service/blocks.js';
import { LostConnection } from '../wire/row-service/frame-socket.js';
import { partFailure, type RowService } from '../wire/row-service/row-service.js';
import { type Block, CODES, RowServiceRefusal, type Session } from '../wire/row-service/session.js';

/** Small at first, for the query that wants few rows and for the stream whose client reads others first. */
const FIRST_KIBIBYTES = 256;
/** For each copy, while no new rows come. */
const ATTEMPTS = 2;
const MOST_EMPTY_REPLIES = 1000;

const KINDS: Readonly<Record<string, string>> = { Flat: 'diskread', Csv: 'csvread', Xml: 'xmlread', Json: 'jsonread' };

export const isIndex = ({ type }: OpenFile): boolean => type.startsWith('Index');

export interface PartRead {
  readonly file: OpenFile;
  readonly table: string;
  readonly part: Part;
  /** The keys of the request's `node` that say which rows and fields are wanted. */
  readonly query: object;
  readonly options: HpccOptions;
}

export interface Sources {
  readonly openFiles: OpenFiles;
  readonly rowService: RowService;
}

/** The rows of one part, each once, through lost streams, expired access and failed copies. */
export class PartStream {
  readonly label: string;
  /** What the row service that answered calls itself. */
  server = '';
  #access: Access;
  #session: Session | undefined;
  #copy = 0;
  #cursor: string | undefined;
  /** Text files have no cursor, so they are read again and these many bytes are dropped. */
  #toSkip = 0;
  #delivered = 0;
  /** Since the last new rows. */
  #failures = 0;
  #ended = false;

  constructor(
    private readonly sources: Sources,
    private readonly read: PartRead,
    private readonly signal: AbortSignal,
  ) {
    this.label = `Part ${read.part.index} of the HPCC file ${quoted(read.file.file)}`;
    this.#access = read.file.access;
  }

  /** Some whole rows, or undefined after the last. One call at a time. */
  async next(): Promise<Buffer | undefined> {
    for (let empty = 0; !this.#ended;) {
      const { rows, cursor } = await this.#nextBlock();
      const skipped = Math.min(this.#toSkip, rows.length);
      this.#toSkip -= skipped;
      this.#delivered += rows.length - skipped;
      if (rows.length > skipped) this.#failures = 0;
      [this.#cursor, this.#ended] = [cursor, cursor === undefined];
      if (this.#ended) this.close();
      if (this.#ended && this.#toSkip > 0) throw this.#failure(undefined, 'it was shorter when it was read again');
      if (rows.length > skipped) return rows.subarray(skipped);
      if (rows.length === 0 && ++empty > MOST_EMPTY_REPLIES)
        throw this.#failure(undefined, 'its replies are all empty');
    }
    return undefined;
  }

  close(): void {
    this.#session?.close();
    this.#session = undefined;
  }

  async #nextBlock(): Promise<Block> {
    const { file, table, part, options } = this.read;
    const { openFiles, rowService } = this.sources;
    const reasons = new Map<string, string>();
    for (let renewed = false; ;) {
      const copy = part.copies[this.#copy]!;
      const wasOpen = this.#session !== undefined;
      let block: Block;
      try {
        block = await (this.#session?.read(REPLY_KIBIBYTES) ?? this.#open(copy));
      } catch (error) {
        this.close();
        this.signal.throwIfAborted();
        const code = error instanceof RowServiceRefusal ? error.code : undefined;
        if ((code === CODES.expired || code === CODES.badExpiry) && !renewed) {
          renewed = true;
          this.#access = (await openFiles.open(file, table, options, this.signal, this.#access)).access;
          continue;
        }
        const mayRecover = error instanceof LostConnection || code === CODES.cannotOpen;
        reasons.set(rowService.placeOf(this.#access, copy), messageOf(error));
        // A stream that broke is resumed where it was, once. Then its copy gives way to the next.
        if (!wasOpen || this.#failures > 0) this.#copy = (this.#copy + 1) % part.copies.length;
        if (mayRecover && ++this.#failures <= ATTEMPTS * part.copies.length) continue;
        await openFiles.confirm(file, this.signal);
        throw this.#failure(error, [...reasons].map(([place, reason]) => `${place}: ${reason}`).join('; '));
      }
      if (!wasOpen) await openFiles.confirm(file, this.signal);
      return block;
    }
  }

  async #open(copy: Copy): Promise<Block> {
    const { file, part, query } = this.read;
    const node = {
      kind: isIndex(file) ? 'indexread' : KINDS[file.type],
      metaInfo: this.#access.token,
      filePart: String(part.index),
      filePartCopy: String(copy.index),
      input: file.layout.stored,
      inputGrouped: file.grouped || undefined,
      ...query,
    };
    const resumes = isIndex(file) || file.type === 'Flat';
    if (!resumes) this.#toSkip = this.#delivered;
    this.#session = await this.sources.rowService.connect(this.#access, copy, this.signal);
    this.server = this.#session.version;
    return this.#session.openRead(node, resumes ? this.#cursor : undefined, FIRST_KIBIBYTES);
  }

  #failure(error: unknown, reason: string): Error {
    return partFailure(`${this.label} cannot be read`, error, reason);
  }
}
