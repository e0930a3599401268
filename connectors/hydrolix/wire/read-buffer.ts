import type { Agent } from 'node:http';
import type { Duplex } from 'node:stream';

/** One serves all sockets, since Node's HTTP parser copies a body out of it at once. */
const READ_BUFFER = Buffer.allocUnsafeSlow(2 ** 18);

/** A socket otherwise allocates every byte that it reads, 64 KiB at a time, for the collector to free. */
export function withReadBuffer(agent: Agent): Agent {
  const connect = agent.createConnection.bind(agent);
  agent.createConnection = (options, done) => {
    const callback = (length: number): boolean => {
      socket.emit('data', READ_BUFFER.subarray(0, length));
      return true;
    };
    const reading = { ...options, onread: { buffer: READ_BUFFER, callback } };
    const socket: Duplex = connect(reading, done)!;
    return socket;
  };
  return agent;
}

/** Node does not promise that copy. Without it, later reads would change rows that wait for their reader. */
export const isInReadBuffer = (chunk: Buffer): boolean => chunk.buffer === READ_BUFFER.buffer;
