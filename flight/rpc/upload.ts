import type { Batch } from '../../src/columns/column.js';
import { invalid } from '../../src/common/errors.js';
import type { IpcMessage } from '../../src/ipc/message.js';
import { IpcReader } from '../../src/ipc/reader.js';
import type { Rows } from '../backend.js';
import type { Exchange } from '../transport/exchange.js';
import type { FlightData, FlightDescriptor } from '../wire/messages.js';
import { decode, NO_BYTES } from '../wire/protobuf.js';

/** Compressed or not. */
export const LARGEST_UPLOAD_MESSAGE = 256 * 2 ** 20;

export interface Upload {
  readonly descriptor: FlightDescriptor;
  /** Waits for the schema. Undefined if the client finished without one. */
  rows(): Promise<Rows | undefined>;
}

export async function openUpload(exchange: Exchange): Promise<Upload> {
  const incoming = exchange.upload();
  const next = async (): Promise<FlightData | undefined> => {
    const { done, value } = await incoming.next();
    return done ? undefined : decode('FlightData', value);
  };
  let unread = await next();
  if (!unread) {
    throw invalid('The upload has no message. ADBC sends none for data without batches: pass one empty batch');
  }
  const descriptor = unread.flightDescriptor;
  if (!descriptor) throw invalid('The first message of an upload must have a descriptor');

  /** Skips messages that hold only the descriptor or application metadata. */
  const nextIpc = async (): Promise<IpcMessage | undefined> => {
    for (let data; (data = unread ?? (await next()));) {
      unread = undefined;
      if (data.dataHeader?.length) return { header: data.dataHeader, body: data.dataBody ?? NO_BYTES };
      if (data.dataBody?.length) throw invalid('A message of the upload has a body but no header');
    }
    return undefined;
  };

  async function* batches(reader: IpcReader): AsyncGenerator<Batch> {
    for (let message; (message = await nextIpc());) {
      const batch = await reader.readInflating(message, LARGEST_UPLOAD_MESSAGE);
      if (batch && batch.length > 0) yield batch;
    }
  }

  return {
    descriptor,
    async rows() {
      const schema = await nextIpc();
      const reader = schema && new IpcReader(schema.header);
      return reader && { fields: reader.fields, batches: batches(reader) };
    },
  };
}
