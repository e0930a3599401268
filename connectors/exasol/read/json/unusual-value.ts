import { isUtf8 } from 'node:buffer';
import { bytesOf } from '../../../../src/columns/column.js';
import { type Field, typeName } from '../../../../src/columns/data-type.js';
import { parseValue } from '../../../../src/columns/text.js';
import { columnOf } from '../../../../src/columns/values.js';
import { invalid, quoted } from '../../../../src/common/errors.js';
import { brokenReply } from '../../wire/failure.js';
import { endOfString, QUOTE } from '../../wire/reply.js';

const DOUBLE = new Float64Array(1);

export function endOfValue(json: Buffer, at: number): number {
  if (json[at] === QUOTE) return endOfString(json, at);
  while (json[at]! > 0x20 && json[at] !== 0x2c && json[at] !== 0x5d) at++;
  return at;
}

/** Arrow's bytes for a value in any spelling, valid until the next call. Or it says why the value does not fit. */
export function unusualValue(token: Buffer, field: Field): Uint8Array {
  const { name, type } = field;
  if (type.kind === 'utf8') return textOf(token, field);
  if (type.kind === 'bool') throw brokenValue(field, 'is neither true nor false');
  const text = token[0] === QUOTE ? token.toString('latin1', 1, token.length - 1) : token.toString('latin1');
  const value = parseValue(text, type);
  if (value === undefined) {
    const advice =
      type.kind === 'timestamp' ? '. The option exasol.timestamp_unit chooses between range and digits' : '';
    throw invalid(
      `The value ${quoted(text)} of the Exasol column ${quoted(name)} does not fit ${typeName(type)}${advice}`,
    );
  }
  return typeof value === 'number' ? bytesOf(DOUBLE.fill(value)) : columnOf(type, [value]).values!;
}

function textOf(token: Buffer, field: Field): Buffer {
  if (token[0] !== QUOTE) throw brokenValue(field, 'is not a string');
  let text: string;
  try {
    text = JSON.parse(token.toString()) as string;
  } catch {
    throw brokenValue(field, 'has a broken escape');
  }
  if (!isUtf8(token) || /\p{Cs}/u.test(text)) throw brokenValue(field, 'is not UTF-8');
  return Buffer.from(text);
}

export const brokenValue = ({ name }: Field, how: string): Error =>
  brokenReply(`a value of the column ${quoted(name)} ${how}`);
