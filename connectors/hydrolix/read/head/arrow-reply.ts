import { MessageHeader } from 'apache-arrow/fb/message-header';
import { RecordBatch } from 'apache-arrow/fb/record-batch';
import type { Batch, Column } from '../../../../src/columns/column.js';
import { childFields, type DataType, type Field, sameType, typeName } from '../../../../src/columns/data-type.js';
import { disposable } from '../../../../src/columns/disposal.js';
import { damaged, isBadInput, JetwayError, messageOf, quoted } from '../../../../src/common/errors.js';
import { type IpcMessage, openHeader } from '../../../../src/ipc/message.js';
import { IpcReader } from '../../../../src/ipc/reader.js';
import type { ByteSource } from '../../wire/byte-source.js';
import type { Link } from '../../wire/link.js';
import { failureOf, LONGEST_ENDING, withoutStatistics } from './ending.js';

const MOST_HEADER_BYTES = 16 * 2 ** 20;
const MOST_BODY_BYTES = 2 ** 30;

export const ARROW_SETTINGS = [
  "output_format_arrow_compression_method = 'none'",
  'output_format_arrow_string_as_string = 1',
];

/** The reply cannot be passed on, though the same query may work as JSON. */
export class UnfitArrow extends JetwayError {
  constructor(problem: string) {
    super('UNIMPLEMENTED', `Hydrolix's reply ${problem}`);
  }
}

/** Batches whose buffers are views of the head's own messages. */
export class ArrowReply {
  /** The length of the next message's header, which is 0 at the end. */
  #next = 0;

  constructor(
    private readonly source: ByteSource,
    private readonly link: Link,
    private readonly fields: readonly Field[],
    private readonly prefix: string,
  ) {}

  async *batches(): AsyncGenerator<Batch> {
    await this.#advance(new UnfitArrow('is not Arrow'));
    if (this.#next === 0) throw await failureOf(this.source, this.link);
    const reader = new IpcReader((await this.#message()).header);
    this.#checkSchema(reader.fields);
    while (this.#next > 0) yield await this.#batch(reader);
    const rest = await this.source.take(LONGEST_ENDING);
    if (this.source.failure || withoutStatistics(rest.toString()).trim() !== '') {
      throw await failureOf(this.source, this.link, damaged("Hydrolix's reply goes on after its end"));
    }
  }

  /** Looks beyond the message before giving it out: an error that cut it short could pass for its last bytes. */
  async #message(): Promise<IpcMessage> {
    const header = await this.#exactly(this.#next, MOST_HEADER_BYTES);
    let bodyLength: number;
    try {
      bodyLength = Number(openHeader(header).bodyLength());
    } catch (error) {
      throw await failureOf(this.source, this.link, error as Error);
    }
    const body = await this.#exactly(bodyLength, MOST_BODY_BYTES);
    await this.#advance();
    return { header, body };
  }

  async #advance(ifUnmarked?: Error): Promise<void> {
    const lead = await this.source.take(8);
    const isMarked = lead.subarray(0, 4).every((byte) => byte === 0xff);
    if (!isMarked || lead.length < 8) throw await failureOf(this.source, this.link, isMarked ? undefined : ifUnmarked);
    this.#next = lead.readUInt32LE(4);
  }

  async #exactly(length: number, most: number): Promise<Buffer> {
    if (length < 0 || length > most) {
      throw await failureOf(this.source, this.link, damaged(`Hydrolix sent an Arrow message of ${length} bytes`));
    }
    const bytes = await this.source.take(length);
    if (bytes.length < length) throw await failureOf(this.source, this.link);
    return bytes;
  }

  #checkSchema(sent: readonly Field[]): void {
    if (sent.length !== this.fields.length) throw new UnfitArrow(`has ${sent.length} columns`);
    this.fields.forEach(({ name, type }, at) => {
      if (sameLayout(type, sent[at]!.type)) return;
      throw new UnfitArrow(`has ${typeName(sent[at]!.type)} in the column ${quoted(name)}, not ${typeName(type)}`);
    });
  }

  /** Apart from the generator, which would keep the message alive while it is suspended. */
  async #batch(reader: IpcReader): Promise<Batch> {
    const message = await this.#message();
    const header = openHeader(message.header);
    const isBatch = header.headerType() === MessageHeader.RecordBatch;
    if (!isBatch) throw new UnfitArrow('uses Arrow dictionaries');
    if ((header.header(new RecordBatch()) as RecordBatch | null)?.compression()) throw new UnfitArrow('is compressed');
    try {
      const { length, columns } = reader.read(message)!;
      return disposable({ length, columns: columns.map((column, at) => labelled(column, this.fields[at]!.type)) });
    } catch (error) {
      if (!isBadInput(error)) throw error;
      const alias = new RegExp(`"${this.prefix}(\\d+)[^"]*"`);
      throw damaged(messageOf(error).replace(alias, (_, at: string) => quoted(this.fields[Number(at)]!.name)));
    }
  }
}

/** The same but for the names of a struct's members. */
function sameLayout(wanted: DataType, sent: DataType): boolean {
  const [ours, theirs] = [childFields(wanted), childFields(sent)];
  if (ours.length === 0) return sameType(wanted, sent);
  if (wanted.kind !== sent.kind || ours.length !== theirs.length) return false;
  return ours.every(({ type }, at) => sameLayout(type, theirs[at]!.type));
}

function labelled(column: Column, type: DataType): Column {
  if (!column.children) return column;
  const members = childFields(type);
  return { ...column, type, children: column.children.map((child, at) => labelled(child, members[at]!.type)) };
}
