import { randomBytes } from 'node:crypto';
import type { Call } from '../catalog/call.js';
import { type Catalogs, contextOf } from '../catalog/catalogs.js';
import type { Split } from '../contract/connector.js';
import type { Options } from '../contract/context.js';
import { encodePart, type Job, type Work } from './work.js';

const DEFAULT_MAX_ENDPOINTS = 64;
/** Every ticket repeats the query, and plain gRPC clients take no message over 4 MiB. */
const MAX_REPEATED_BYTES = 2 * 2 ** 20;

/** One ticket's content for each surviving split of a scan, merged down to the limit; for other work, just one. */
export async function partsOf(job: Job, catalogs: Catalogs, call: Call): Promise<Uint8Array[]> {
  const query = randomBytes(9).toString('base64');
  const options = { ...compressionDefault(job.work, catalogs), ...call.options };
  const encode = (work: Work, position = 0): Uint8Array =>
    encodePart({
      fields: job.fields,
      work,
      options,
      needs: call.access.needs,
      place: { query, position },
    });
  const { work } = job;
  if (work.kind !== 'scan' || work.range) return [encode(work)];
  const catalog = catalogs.named(work.source.catalog);
  const context = contextOf(catalog, call);
  const { kept } = await catalog.connector.splitter.split(work.source.scan, context);
  const wanted = Number(context.options['jetway.max_endpoints'] ?? DEFAULT_MAX_ENDPOINTS);
  const affordable = kept.length > 1 ? Math.floor(MAX_REPEATED_BYTES / encode(work).length) : 1;
  const groups = mergeSplits(kept, Math.max(1, Math.min(wanted, affordable)));
  return groups.map((group, position) => encode({ ...work, splits: group.map((split) => split.detail) }, position));
}

/** That of the query's first catalog. */
function compressionDefault(work: Work, catalogs: Catalogs): Options {
  const first = work.kind === 'scan' ? work.source : work.kind === 'engine' ? work.sources[0] : undefined;
  const compression = first && catalogs.named(first.catalog).options['jetway.compression'];
  return compression === undefined ? {} : { 'jetway.compression': compression };
}

/** Exactly `most` runs of neighbours with about equal rows, or one per split if there are fewer. At least one. */
export function mergeSplits(splits: readonly Split[], most: number): Split[][] {
  const weight = (split: Split): number => Math.max(split.rows ?? 1, 1);
  let weightLeft = splits.reduce((sum, split) => sum + weight(split), 0);
  const groups: Split[][] = [];
  for (let at = 0, groupsLeft = Math.min(most, splits.length); groupsLeft > 0; groupsLeft--) {
    const share = weightLeft / groupsLeft;
    const group: Split[] = [];
    let taken = 0;
    do {
      taken += weight(splits[at]!);
      group.push(splits[at++]!);
    } while (splits.length - at >= groupsLeft && taken + weight(splits[at]!) / 2 <= share);
    weightLeft -= taken;
    groups.push(group);
  }
  return groups.length > 0 ? groups : [[]];
}
