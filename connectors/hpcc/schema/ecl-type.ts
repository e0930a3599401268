/** The low byte of `fieldType`, for the kinds that travel in rows. */
export const KINDS = {
  boolean: 0,
  integer: 1,
  real: 2,
  decimal: 3,
  string: 4,
  record: 13,
  varstring: 14,
  data: 16,
  dataset: 20,
  set: 21,
  qstring: 30,
  unicode: 31,
  varunicode: 33,
  utf8: 41,
} as const;

export const [UNSIGNED, VARIABLE, PAYLOAD] = [0x100, 0x400, 0x10000];

export type TextKind = 'string' | 'varstring' | 'qstring' | 'unicode' | 'varunicode' | 'utf8' | 'data';

export interface TextType {
  readonly kind: TextKind;
  /** In characters. Undefined for a type of variable size. */
  readonly length?: number;
  /** The bytes of the count before a value of variable size. 0 where there is none. */
  readonly prefix: number;
  readonly locale?: string;
}

export interface IntegerType {
  readonly kind: 'integer';
  readonly bytes: number;
  readonly signed: boolean;
}

export interface DecimalType {
  readonly kind: 'decimal';
  readonly precision: number;
  readonly scale: number;
  readonly signed: boolean;
}

export interface RecordType {
  readonly kind: 'record';
  readonly fields: readonly EclField[];
}

export interface ListType {
  readonly kind: 'set' | 'dataset';
  readonly item: EclType;
}

/**
 * A type as it travels. The row service turns the other stored forms into these: big-endian, keyed and packed integers
 * and bitfields into plain integers, EBCDIC into ISO 8859-1, a blob into its value, an IFBLOCK into its fields and a
 * dictionary into a dataset.
 */
export type EclType =
  | { readonly kind: 'boolean' }
  | { readonly kind: 'real'; readonly bytes: 4 | 8 }
  | IntegerType
  | DecimalType
  | TextType
  | RecordType
  | ListType;

export interface EclField {
  readonly name: string;
  readonly type: EclType;
  readonly xpath?: string;
  /** The default value in base64, which stands in for an absent field of an IFBLOCK. */
  readonly init?: string;
  /** It is stored in every row, in a form that the row service orders as it does `type`. */
  readonly filterable?: boolean;
}

export const memberPath = (path: string, name: string): string => (path ? `${path}.${name}` : name);

/** The bytes that each value takes, or undefined if that varies. */
export function fixedBytes(type: EclType): number | undefined {
  switch (type.kind) {
    case 'boolean':
      return 1;
    case 'integer':
    case 'real':
      return type.bytes;
    case 'decimal':
      return (type.precision + (type.signed ? 2 : 1)) >> 1;
    case 'record':
      return type.fields.every((field) => fixedBytes(field.type) !== undefined) ? leastBytes(type) : undefined;
    case 'set':
    case 'dataset':
      return undefined;
    default:
      return type.length === undefined ? undefined : textBytes(type.kind, type.length);
  }
}

export function leastBytes(type: EclType): number {
  if (type.kind === 'record') return type.fields.reduce((sum, field) => sum + leastBytes(field.type), 0);
  if ('item' in type) return type.kind === 'set' ? 5 : 4;
  return 'prefix' in type ? type.prefix + textBytes(type.kind, type.length ?? 0) : fixedBytes(type)!;
}

function textBytes(kind: TextKind, characters: number): number {
  if (kind === 'qstring') return Math.ceil((3 * characters) / 4);
  const units = characters + Number(kind === 'varstring' || kind === 'varunicode');
  return kind === 'unicode' || kind === 'varunicode' ? 2 * units : units;
}
