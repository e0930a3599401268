import { hasStatus, invalid, JetwayError, quoted, unsupported } from '../../../src/common/errors.js';
import type { Access } from '../wire/esp/access.js';
import type { Esp } from '../wire/esp/esp.js';

/** On Kubernetes, files go to a storage plane. */
const WRITABLE_KINDS = ['thor', 'plane'];

const roxieRefusal = (cluster: string): JetwayError =>
  unsupported(`${quoted(cluster)} is a Roxie cluster, which takes no writes. Give a Thor cluster as hpcc.cluster`);

/** The cluster to write to: the given one, or else the only one. ESP itself would accept a Roxie. */
export async function chooseCluster(esp: Esp, given: string | undefined, signal: AbortSignal): Promise<string> {
  const groups = await esp.groups(signal).catch((error: unknown) => {
    // Seeing the topology is a right of its own, which a writer need not have.
    if (hasStatus(error, 'PERMISSION_DENIED')) return [];
    throw error;
  });
  const writable = groups.filter(({ kind }) => WRITABLE_KINDS.includes(kind)).map(({ name }) => name);
  if (given === undefined) {
    if (writable.length === 1) return writable[0]!;
    const choice = writable.length > 0 ? `: ${writable.map(quoted).join(' or ')}` : '';
    throw invalid(`Give the Thor cluster to write to as the option hpcc.cluster${choice}`);
  }
  if (groups.some(({ name, kind }) => kind === 'roxie' && name.toLowerCase() === given.toLowerCase())) {
    throw roxieRefusal(given);
  }
  return given;
}

/** Where the topology is hidden, a Roxie still shows in its usual folder. */
export function refuseRoxieFolder({ parts }: Access, cluster: string): void {
  if (parts[0]!.copies[0]!.path?.includes('/hpcc-data/roxie/')) throw roxieRefusal(cluster);
}
