import { bufferOf, bytesOf, type Column, viewOf } from '../../../../src/columns/column.js';
import { nullColumn } from '../../../../src/columns/constant.js';
import { BINARY, byteWidth, FLOAT64 } from '../../../../src/columns/data-type.js';
import { columnOf, valuesOf } from '../../../../src/columns/values.js';
import { invalid, quoted } from '../../../../src/common/errors.js';
import { ByteSink } from '../../format/byte-sink.js';
import { type Conversion, toScalar } from '../convert-input.js';
import { mapItems } from '../lists.js';
import { parseJavaFloat } from '../../format/java-text.js';
import type { Aggregation } from '../spec/ingest-spec.js';
import { naturalType } from '../spec/natural-type.js';

type Sketching = Extract<Aggregation, { kind: 'sketch' }>;

/**
 * The exact bytes that Druid would hash for each row, or the sketches to merge: binary, or lists of it. Any other bytes
 * would count an item twice once the sketch meets one of Druid's. Text for quantiles may hold numbers and
 * sketches alike, so there a sketch gets a further byte, and only numbers are eight long.
 */
export function sketchInput(column: Column, { sketch, merge }: Sketching, conversion: Conversion): Column {
  const { kind } = column.type;
  if (kind === 'null') return nullColumn(BINARY, column.length);
  if (merge) return kind === 'utf8' ? mapTexts(column, (text) => decodeBase64(text, conversion.name)) : column;
  if (sketch.kind === 'quantiles') {
    if (kind !== 'utf8') return asBinary(toScalar(column, 'DOUBLE', conversion));
    return mapTexts(column, (text) => {
      const number = parseJavaFloat(text.trim());
      if (number !== undefined) return columnOf(FLOAT64, [number]).values!;
      return text === '' ? null : Buffer.concat([decodeBase64(text, conversion.name), Uint8Array.of(0)]);
    });
  }
  const asText = (items: Column): Column => {
    const texts = toScalar(items, 'STRING', conversion);
    return sketch.kind === 'hll' && !sketch.utf8 ? toUtf16(texts) : asBinary(texts);
  };
  if (kind === 'list') return mapItems(column, asText);
  const natural = sketch.kind === 'hyperUnique' ? 'STRING' : naturalType(column.type, false);
  if (natural === undefined) return asBinary(column);
  if (natural === 'STRING') return asText(column);
  if (natural === 'LONG') return asBinary(toScalar(column, natural, conversion));
  const doubles = toScalar(column, 'DOUBLE', conversion);
  const canonical = new Float64Array(viewOf(doubles, Float64Array));
  const words = new Int32Array(canonical.buffer);
  canonical.forEach((value, row) => {
    if (value === 0 || Number.isNaN(value)) words.set([0, value === 0 ? 0 : 0x7ff80000], 2 * row);
  });
  return asBinary({ ...doubles, values: bytesOf(canonical) });
}

function asBinary(column: Column): Column {
  const width = byteWidth(column.type);
  return {
    ...column,
    type: BINARY,
    offsets: column.offsets ?? new Int32Array(column.length + 1).map((_, row) => row * width),
  };
}

function mapTexts(column: Column, convert: (text: string) => Uint8Array | null): Column {
  return columnOf(
    BINARY,
    valuesOf(column).map((text) => (text === null ? null : convert(text as string))),
  );
}

function decodeBase64(text: string, name: string): Uint8Array {
  if (/^[\w+/-]*={0,2}$/.test(text)) return Buffer.from(text, 'base64');
  throw invalid(`The value ${quoted(text)} of column ${quoted(name)} is not a sketch in base64`);
}

function toUtf16(column: Column): Column {
  const [source, bounds] = [bufferOf(column.values!), column.offsets!];
  const [sink, offsets] = [new ByteSink(2 * source.length), new Int32Array(column.length + 1)];
  for (let row = 0; row < column.length; row++) {
    let at = bounds[row]!;
    const end = bounds[row + 1]!;
    for (; at < end && source[at]! < 0x80; at++) sink.u16le(source[at]!);
    if (at < end) sink.put(Buffer.from(source.toString('utf8', at, end), 'utf16le'));
    offsets[row + 1] = sink.length;
  }
  return { ...column, type: BINARY, offsets, values: sink.result() };
}
