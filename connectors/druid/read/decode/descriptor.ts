import { quoted } from '../../../../src/common/errors.js';
import type { BitmapKind } from '../../format/constants.js';
import { isDimensionType, JSON_TYPE, type StoredType } from '../../format/stored-type.js';
import type { Cursor } from '../../format/cursor.js';
import { unknownEncoding } from './refusal.js';

/** The JSON in front of a column. */
interface StoredDescriptor {
  readonly valueType: string;
  readonly hasMultipleValues?: boolean;
  readonly parts: readonly StoredPart[];
}

interface StoredPart {
  readonly type: string;
  readonly byteOrder?: string;
  readonly bitmapSerdeFactory?: { readonly type: string } | null;
  readonly typeName?: string;
  readonly logicalType?: string;
  readonly isVariantType?: boolean;
}

export interface Descriptor {
  readonly encoding: string;
  readonly type: StoredType;
  readonly bitmaps: BitmapKind;
  readonly mixed: boolean;
}

/** Reads the descriptor of a column and leaves the cursor at its body. */
export function readDescriptor(cursor: Cursor): Descriptor {
  const stored = JSON.parse(cursor.text()) as StoredDescriptor;
  const [part, ...others] = stored.parts;
  if (!part || others.length > 0) throw unknownEncoding(`a column of ${stored.parts.length} parts`);
  if (part.byteOrder === 'BIG_ENDIAN') throw unknownEncoding('a column with the byte order BIG_ENDIAN');
  const bitmaps = part.bitmapSerdeFactory?.type ?? 'concise';
  if (bitmaps !== 'roaring' && bitmaps !== 'concise') throw unknownEncoding(`the bitmap type ${quoted(bitmaps)}`);
  return { encoding: part.type, type: typeOf(stored, part), bitmaps, mixed: part.isVariantType === true };
}

/** An unknown encoding still has a type, so that the other columns stay readable. */
function typeOf({ valueType, hasMultipleValues }: StoredDescriptor, part: StoredPart): StoredType {
  const name = part.logicalType ?? valueType;
  if (name === 'STRING' && hasMultipleValues) return 'MULTI_VALUE';
  if (isDimensionType(name)) return name;
  if (part.type === 'nestedCommonFormat') return JSON_TYPE;
  if (part.type === 'null') return 'STRING';
  const typeName = part.typeName ?? part.type;
  return `COMPLEX<${typeName.replace(/^(thetaSketch|HLLSketch)(Build|Merge)$/, '$1')}>`;
}
