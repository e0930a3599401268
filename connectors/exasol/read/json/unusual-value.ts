import { bytesOf } from '../../../../src/columns/column.js';
import { type Field, typeName } from '../../../../src/columns/data-type.js';
import { parseValue } from '../../../../src/columns/text.js';
import { columnOf } from '../../../../src/columns/values.js';
import { invalid, quoted } from '../../../../src/common/errors.js';
import { brokenReply } from '../../wire/failure.js';
import { endOfString, QUOTE } from '../../wire/reply.js';

const DOUBLE = new Float64Array(1);
const DOUBLE_BYTES = bytesOf(DOUBLE);

export function endOfValue(json: Buffer, at: number): number {
  if (json[at] === QUOTE) return endOfString(json, at);
  while (json[at]! > 0x20 && json[at] !== 0x2c && json[at] !== 0x5d) at++;
  return at;
}

/** Arrow's bytes for a number or an instant in any spelling, valid until the next call. Or it says why the value does not fit. */
export function unusualValue(token: string, field: Field): Uint8Array {
  const { name, type } = field;
  if (type.kind === 'utf8') throw brokenValue(field, 'is not a well-formed string');
  if (type.kind === 'bool') throw brokenValue(field, 'is neither true nor false');
  const text = token.startsWith('"') ? token.slice(1, -1) : token;
  const value = parseValue(text, type);
  if (value === undefined) {
    const advice =
      type.kind === 'timestamp' ? '. The option exasol.timestamp_unit chooses between range and digits' : '';
    throw invalid(
      `The value ${quoted(text)} of the Exasol column ${quoted(name)} does not fit ${typeName(type)}${advice}`,
    );
  }
  if (typeof value !== 'number') return columnOf(type, [value]).values!;
  // Very small and very large doubles may fill a column.
  DOUBLE[0] = value;
  return DOUBLE_BYTES;
}

export const brokenValue = ({ name }: Field, how: string): Error =>
  brokenReply(`a value of the column ${quoted(name)} ${how}`);
