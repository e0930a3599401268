import { bufferOf, type Column, isValid } from '../../../../src/columns/column.js';
import { BINARY } from '../../../../src/columns/data-type.js';
import { invalid, messageOf, quoted } from '../../../../src/common/errors.js';
import { ByteSink } from '../../format/byte-sink.js';
import type { Groups } from '../aggregate.js';
import type { Sketch } from '../spec/ingest-spec.js';
import type { Accumulator } from './accumulator.js';
import { HllAccumulator } from './hll.js';
import { HyperUniqueAccumulator } from './hyper-unique.js';
import { QuantilesAccumulator } from './quantiles.js';
import { ThetaAccumulator } from './theta.js';

/** One sketch per group, from what `sketchInput` made. */
export function sketchGroups(
  name: string,
  how: { sketch: Sketch; merge: boolean },
  input: Column,
  groups: Groups,
): Column {
  const { order, starts } = groups;
  const accumulator = accumulatorOf(how.sketch);
  const items = input.children?.[0] ?? input;
  const [bytes, bounds] = [bufferOf(items.values!), items.offsets!];
  const take = (item: number): void => {
    if (!isValid(items, item)) return;
    const start = bounds[item]!;
    const end = bounds[item + 1]!;
    if (!how.merge && (how.sketch.kind !== 'quantiles' || end - start === 8)) {
      accumulator.add(bytes, start, end);
      return;
    }
    try {
      if (start < end) accumulator.merge(bytes.subarray(start, end));
    } catch (error) {
      const problem = error instanceof Error && 'code' in error ? 'it is cut short' : messageOf(error);
      throw invalid(`A value for the metric ${quoted(name)} cannot be merged: ${problem}`);
    }
  };
  const [sink, offsets] = [new ByteSink(), new Int32Array(starts.length)];
  for (let group = 0; group < starts.length - 1; group++) {
    for (let at = starts[group]!; at < starts[group + 1]!; at++) {
      const row = order[at]!;
      if (items === input) take(row);
      else for (let item = input.offsets![row]!; item < input.offsets![row + 1]!; item++) take(item);
    }
    accumulator.flush(sink);
    if (sink.length >= 2 ** 30)
      throw invalid(`The metric ${quoted(name)} exceeds 1 GiB in a segment; lower druid.segment.max_rows`);
    offsets[group + 1] = sink.length;
  }
  return { type: BINARY, length: starts.length - 1, offsets, values: sink.result() };
}

function accumulatorOf(sketch: Sketch): Accumulator {
  switch (sketch.kind) {
    case 'theta':
      return new ThetaAccumulator(sketch.size);
    case 'hll':
      return new HllAccumulator(sketch.lgK, sketch.registerBits);
    case 'quantiles':
      return new QuantilesAccumulator(sketch.k);
    case 'hyperUnique':
      return new HyperUniqueAccumulator();
  }
}
