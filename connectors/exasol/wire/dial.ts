import { connect as connectTcp, isIP, type Socket } from 'node:net';
import { once } from 'node:events';
import { connect as connectTls, TLSSocket } from 'node:tls';
import { WebSocket } from 'ws';
import { messageOf, unavailable } from '../../../src/common/errors.js';
import { Channel } from './channel.js';
import { Frames, newRoom } from './frames.js';
import { ANY_CERTIFICATE, type Host } from './hosts.js';

const KEEP_ALIVE_MILLISECONDS = 30_000;
const READ_BYTES = 2 ** 18;

/** One address of a host. */
export interface Node extends Host {
  readonly address: string;
  /** Address and port. */
  readonly label: string;
}

export interface Dialling {
  /** Replaces the system's authorities. */
  readonly ca: Buffer | undefined;
  readonly silenceSeconds: number;
}

/** Opens a WebSocket. Nothing is sent until the certificate has passed. */
export async function dial(node: Node, { ca, silenceSeconds }: Dialling, signal: AbortSignal): Promise<Channel> {
  let channel: Channel | undefined;
  const frames = new Frames({
    room: (bytes) => channel?.room(bytes) ?? newRoom(bytes),
    message: (message) => channel?.message(message),
    other: (bytes) => socket.push(bytes),
  });
  const buffer = newRoom(READ_BYTES);
  const callback = (length: number): boolean => {
    try {
      // TLS goes on handing over what it has decrypted.
      if (!socket.destroyed) frames.read(buffer.subarray(0, length));
    } catch (error) {
      channel?.cut(messageOf(error));
      socket.destroy();
    }
    return true;
  };
  const target = { host: node.address, port: node.port, onread: { buffer, callback } };
  const servername = isIP(node.name) ? undefined : node.name;
  // With a pin the chain does not matter, so the verdict is ours. Node still records its own in `authorized`.
  const socket: Socket = node.secure
    ? connectTls({ ...target, servername, ca, rejectUnauthorized: false })
    : connectTcp(target);
  // Until the WebSocket listens, errors arrive through `once`.
  socket.on('error', () => undefined);
  try {
    await once(socket, node.secure ? 'secureConnect' : 'connect', { signal });
    if (socket instanceof TLSSocket) checkCertificate(socket, node.fingerprint);
    socket.setKeepAlive(true, KEEP_ALIVE_MILLISECONDS);
    const webSocket = new WebSocket(`${node.secure ? 'wss' : 'ws'}://${hostAndPort(node.name, node.port)}`, {
      createConnection: () => socket,
      perMessageDeflate: false,
    });
    channel = new Channel(node.label, webSocket, socket, silenceSeconds);
    await once(webSocket, 'open', { signal });
    return channel;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

export const hostAndPort = (host: string, port: number): string => `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;

function checkCertificate(socket: TLSSocket, pinned: string | undefined): void {
  const actual = socket.getPeerX509Certificate()?.fingerprint256.replaceAll(':', '') ?? 'missing';
  if (pinned === ANY_CERTIFICATE || pinned === actual || (pinned === undefined && socket.authorized)) return;
  throw unavailable(
    pinned === undefined
      ? `its certificate is not trusted (${String(socket.authorizationError)}). ` +
          `Set tls.ca, or set tls.fingerprint if ${actual} is the cluster's`
      : `its certificate has the fingerprint ${actual}, which is not the configured one`,
  );
}
