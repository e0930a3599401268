import type { Stored } from '../schema/layout.js';
import type { Partition } from './partitions.js';
import { reachOf } from './prune.js';
import { sumRows } from './slices.js';

interface DividedCount {
  /** The rows that the catalog accounts for. */
  readonly inside: number;
  /** Groups of partitions to count through the head. No other partition reaches into a group's time. */
  readonly edges: Partition[][];
}

/**
 * The head counts by time and cannot tell partitions apart. So partitions that overlap, directly or through others,
 * are counted by the catalog only if all of them lie inside the filter.
 */
export function divideCount(
  partitions: readonly Partition[],
  stored: Stored,
  isInside: (partition: Partition) => boolean,
): DividedCount {
  const chains: Partition[][] = [];
  let end = -Infinity;
  for (const partition of partitions.toSorted((a, b) => a.min - b.min)) {
    const [from, to] = reachOf(partition, stored);
    if (from >= end) chains.push([]);
    chains.at(-1)!.push(partition);
    end = Math.max(end, to);
  }
  const edges: Partition[][] = [];
  let [inside, followsEdge] = [0, false];
  for (const chain of chains) {
    const isEdge = !chain.every(isInside);
    if (!isEdge) inside += sumRows(chain);
    else if (!followsEdge) edges.push(chain);
    else for (const partition of chain) edges.at(-1)!.push(partition);
    followsEdge = isEdge;
  }
  return { inside, edges };
}
