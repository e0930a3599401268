import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as ws from 'ws';
import { Frames, newRoom } from '../../connectors/exasol/wire/frames.js';

const HANDSHAKE = Buffer.from('HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\n\r\n');
const [CONTINUATION, TEXT, PONG] = [0, 1, 10];

/** As `ws` writes it. Its types leave the class out. */
function frame(data: Buffer, opcode: number, fin = true, more = {}): Buffer {
  const { Sender } = ws as unknown as { Sender: { frame(data: Buffer, options: object): Buffer[] } };
  return Buffer.concat(Sender.frame(data, { opcode, fin, readOnly: true, ...more }));
}

/** Through one buffer that is overwritten after each read. */
function receive(bytes: Buffer, readBytes = 2 ** 16) {
  const [messages, others]: [Buffer[], Buffer[]] = [[], []];
  const frames = new Frames({ room: newRoom, message: (one) => messages.push(one), other: (one) => others.push(one) });
  const buffer = Buffer.alloc(readBytes);
  for (let at = 0; at < bytes.length; at += readBytes) {
    frames.read(buffer.subarray(0, bytes.copy(buffer, 0, at)));
    buffer.fill(0);
  }
  return { messages: messages.map((one) => one.toString('latin1')), others: Buffer.concat(others) };
}

test('messages come whole, however they are cut into frames and reads', () => {
  const part = fc
    .tuple(fc.constantFrom(0, 1, 125, 126, 127, 3000, 65_535, 65_536), fc.uint8Array({ minLength: 7, maxLength: 7 }))
    .map(([length, pattern]) => Buffer.alloc(length, pattern));
  const messages = fc.array(fc.array(part, { minLength: 1, maxLength: 3 }), { maxLength: 3 });
  const property = fc.property(
    messages,
    fc.constantFrom(3, 129, 2 ** 14),
    fc.nat(125),
    (sent, readBytes, pongBytes) => {
      const pong = frame(Buffer.alloc(pongBytes, 0x81), PONG);
      const frames = sent.flatMap((parts) =>
        parts.map((one, at) => frame(one, at === 0 ? TEXT : CONTINUATION, at === parts.length - 1)),
      );
      expect(receive(Buffer.concat([HANDSHAKE, ...frames.flatMap((one) => [pong, one])]), readBytes)).toEqual({
        messages: sent.map((parts) => Buffer.concat(parts).toString('latin1')),
        others: Buffer.concat([HANDSHAKE, ...frames.map(() => pong)]),
      });
    },
  );
  fc.assert(property, { seed: 6455, numRuns: 60 });
});

const SOME = Buffer.from('{}');

test.each([
  ['a continuation of nothing', [frame(SOME, CONTINUATION)], /does not allow/],
  ['a message within a message', [frame(SOME, TEXT, false), frame(SOME, TEXT)], /does not allow/],
  ['an unknown kind', [frame(SOME, 3)], /does not allow/],
  ['a mask', [frame(SOME, TEXT, true, { mask: true })], /does not allow/],
  ['an extension', [frame(SOME, TEXT, true, { rsv1: true })], /does not allow/],
  ['too many bytes', [Buffer.from('817f0000000010000001', 'hex')], /over 256 MiB/],
])('a frame with %s is refused', (_, frames, message) => {
  expect(() => receive(Buffer.concat([HANDSHAKE, ...frames]))).toThrow(message);
});
