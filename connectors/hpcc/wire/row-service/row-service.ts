import { isIP } from 'node:net';
import { checkServerIdentity, type ConnectionOptions, type SecureContext } from 'node:tls';
import { JetwayError, messageOf } from '../../../../src/common/errors.js';
import type { Access, Copy } from '../esp/access.js';
import type { Settings } from '../../settings.js';
import { addressOf, hostName } from './addresses.js';
import { CODES, RowServiceRefusal, Session } from './session.js';

/** The way to dafilesrv, which serves the parts on each node. */
export class RowService {
  constructor(
    private readonly settings: Settings,
    private readonly secureContext: SecureContext | undefined,
    private readonly seconds: number,
  ) {}

  connect(access: Access, { host }: Copy, signal: AbortSignal): Promise<Session> {
    // A certificate names the node, and not the gateway that a remap leads through.
    const name = this.settings.tls?.row_service_name ?? hostName(host);
    const tls: ConnectionOptions = {
      secureContext: this.secureContext,
      servername: isIP(name) ? undefined : name,
      checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
    };
    const address = addressOf(host, access, this.settings.remap);
    return Session.connect({ ...address, tls: access.secure ? tls : undefined, seconds: this.seconds }, signal);
  }

  /** The address that `connect` dials, for messages. */
  placeOf(access: Access, copy: Copy): string {
    const { host, port } = addressOf(copy.host, access, this.settings.remap);
    return `${host}:${port}`;
  }
}

/** `what` names the file and the part. */
export function partFailure(what: string, error: unknown, reason = messageOf(error)): JetwayError {
  if (error instanceof RowServiceRefusal && error.code === CODES.unauthorized) {
    const advice = 'The cluster must sign access to files with a key that its row service trusts';
    return new JetwayError('PERMISSION_DENIED', `${what}: ${reason}. ${advice}`);
  }
  return new JetwayError(error instanceof JetwayError ? error.status : 'UNAVAILABLE', `${what}: ${reason}`);
}
