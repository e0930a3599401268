import { DictionaryBatch } from 'apache-arrow/fb/dictionary-batch';
import { MessageHeader } from 'apache-arrow/fb/message-header';
import { RecordBatch } from 'apache-arrow/fb/record-batch';
import { Schema } from 'apache-arrow/fb/schema';
import type { Batch } from '../columns/column.js';
import type { Field } from '../columns/data-type.js';
import { Body, type Inflation } from './body.js';
import { loadUnpack } from './compression.js';
import { Dictionaries } from './dictionaries.js';
import { damagedMessage, type IpcMessage, openHeader } from './message.js';
import { readColumn } from './read-column.js';
import { readSchema, type SentField } from './read-schema.js';

/** Rows, or the values of a dictionary. */
interface Content {
  readonly batch: RecordBatch;
  readonly dictionary?: DictionaryBatch;
}

/** Decodes one stream of messages, trusting none of it. Batches may share memory with the messages. */
export class IpcReader {
  readonly fields: Field[];
  private readonly sent: readonly SentField[];
  private readonly dictionaries: Dictionaries;

  constructor(schemaHeader: Uint8Array) {
    const message = openHeader(schemaHeader);
    if (message.headerType() !== MessageHeader.Schema) throw damagedMessage('the stream must start with a schema');
    this.sent = readSchema(present(message.header(new Schema()) as Schema | null));
    this.fields = this.sent.map(({ name, type }) => ({ name, type }));
    this.dictionaries = new Dictionaries(this.sent);
  }

  /** Undefined for a dictionary. Refuses a compressed message. */
  read({ header, body }: IpcMessage): Batch | undefined {
    return this.readContent(contentOf(header), body);
  }

  /** As `read`, but the message may be compressed, from at most `mostBytes`. */
  async readInflating({ header, body }: IpcMessage, mostBytes: number): Promise<Batch | undefined> {
    const content = contentOf(header);
    const type = content.batch.compression()?.codec();
    return this.readContent(content, body, type === undefined ? type : { unpack: await loadUnpack(type), mostBytes });
  }

  private readContent({ batch, dictionary }: Content, bytes: Uint8Array, inflation?: Inflation): Batch | undefined {
    const body = new Body(batch, bytes, inflation);
    if (!dictionary) return this.readBatch(body, this.sent);
    this.dictionaries.update(
      dictionary.id(),
      dictionary.isDelta(),
      (field) => this.readBatch(body, [field]).columns[0]!,
    );
    return undefined;
  }

  private readBatch(body: Body, fields: readonly SentField[]): Batch {
    const columns = fields.map((field) => {
      const column = readColumn(body, field, this.dictionaries);
      return column.length === body.rows
        ? column
        : field.refuse(`has ${column.length} rows in a batch of ${body.rows}`);
    });
    body.finish();
    return { length: body.rows, columns };
  }
}

function contentOf(header: Uint8Array): Content {
  const message = openHeader(header);
  if (message.headerType() === MessageHeader.RecordBatch) {
    return { batch: present(message.header(new RecordBatch()) as RecordBatch | null) };
  }
  if (message.headerType() !== MessageHeader.DictionaryBatch) {
    throw damagedMessage('only batches and dictionaries may follow the schema');
  }
  const dictionary = present(message.header(new DictionaryBatch()) as DictionaryBatch | null);
  return { batch: present(dictionary.data()), dictionary };
}

function present<Table>(table: Table | null): Table {
  if (table === null) throw damagedMessage('it has no content');
  return table;
}
