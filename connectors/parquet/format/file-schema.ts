import { hash } from './hash.js';
import { LRUCache } from 'lru-cache';
import type { Field } from '../../../src/columns/data-type.js';
import { readIpcStream } from '../../../src/ipc/stream.js';
import { type Declaration, DECLARATION_KEY, decodeDeclaration, WRITER_NAME } from './declaration.js';
import { leafShapesOf, type LeafShape, type Shape, shapesOf } from './shape.js';
import { type Struct, structsIn, textIn } from './thrift.js';

export interface FileSchema {
  readonly shapes: ReadonlyMap<string, Shape>;
  readonly leaves: readonly LeafShape[];
  readonly declaration?: Declaration;
}

/** The files of a table mostly share one schema. As one object, it is parsed, kept and merged once. */
const known = new LRUCache<string, FileSchema>({ maxSize: 100_000, sizeCalculation: (s) => s.leaves.length + 20 });

export function fileSchemaOf(metadata: Struct): FileSchema {
  const entries = new Map(structsIn(metadata[5]).map((entry) => [textIn(entry[1]), entry[2]]));
  // Other tools copy a file's entries into files that have other columns.
  const declared = textIn(metadata[6]) === WRITER_NAME ? textIn(entries.get(DECLARATION_KEY)) : undefined;
  const arrow = textIn(entries.get('ARROW:schema'));
  const bySpark = entries.has('org.apache.spark.sql.parquet.row.metadata');
  const key = hash(JSON.stringify([metadata[2], declared ?? arrow, bySpark]));
  let schema = known.get(key);
  if (!schema) {
    const declaration = declared === undefined ? undefined : decodeDeclaration(declared);
    const shapes = shapesOf(structsIn(metadata[2]), declaration?.fields ?? arrowFields(arrow), bySpark);
    schema = { shapes, leaves: [...shapes.values()].flatMap(leafShapesOf), declaration };
    known.set(key, schema);
  }
  return schema;
}

function arrowFields(base64: string | undefined): readonly Field[] {
  try {
    return base64 ? readIpcStream(new Uint8Array(Buffer.from(base64, 'base64'))).fields : [];
  } catch {
    // Parquet's own types are complete without it, as for a reader that knows nothing of Arrow.
    return [];
  }
}
