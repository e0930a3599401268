import protobuf from 'protobufjs';
import type { Batch } from '../../src/columns/column.js';
import { cutBatch, sliceBatch } from '../../src/columns/slice.js';
import { type OutgoingMessage, padded } from '../../src/ipc/message.js';

/** Small enough for any client's limit and for the processor's cache, large enough to hide the cost per message. */
const MESSAGE_BYTES = 2 ** 20;
/** For rows that take next to no bytes. */
const MESSAGE_ROWS = 2 ** 20;

const HEADER_TAG = (2 << 3) | 2;
const BODY_TAG = (1000 << 3) | 2;
const PADDING = new Uint8Array(8);

/** The pieces of a batch that each make one message. None is empty. */
export function* messageBatches(batch: Batch): Generator<Batch> {
  for (let start = 0; start < batch.length; start += MESSAGE_ROWS) {
    yield* cutBatch(sliceBatch(batch, start, Math.min(batch.length, start + MESSAGE_ROWS)), MESSAGE_BYTES);
  }
}

/** An encoded FlightData in parts, so that the columns' buffers need not be copied into it. */
export function flightDataParts({ header, buffers, bodyLength }: OutgoingMessage): Uint8Array[] {
  const writer = protobuf.Writer.create().uint32(HEADER_TAG).bytes(header);
  if (bodyLength > 0) writer.uint32(BODY_TAG).uint32(bodyLength);
  const body = buffers.flatMap((buffer) => [buffer, PADDING.subarray(0, padded(buffer.length) - buffer.length)]);
  return [writer.finish(), ...body.filter((part) => part.length > 0)];
}
