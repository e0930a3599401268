import { createHash } from 'node:crypto';

export function hash(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest().toString('base64url', 0, 12);
}
