import { createSecureContext, type SecureContext } from 'node:tls';
import { codeOf, invalid } from '../../../src/common/errors.js';
import { readTlsFiles } from '../../../src/contract/settings.js';
import type { Settings } from '../settings.js';

/** The certificates for ESP and the row service alike. Undefined means the system's. */
export function loadTrust({ tls }: Settings, baseDirectory: string): SecureContext | undefined {
  if (!tls) return undefined;
  const pems = readTlsFiles(tls, baseDirectory);
  try {
    return createSecureContext(pems);
  } catch (error) {
    throw invalid(`The PEM files under tls cannot be loaded (${codeOf(error) ?? 'not PEM'})`);
  }
}
