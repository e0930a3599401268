import { FLOAT64, type TimeUnit } from '../../../src/columns/data-type.js';
import type { Datatype } from '../wire/replies.js';
import * as types from './column-type.js';

/** The type of a column of a table's view. One that we do not know is served as text. */
export function typeOfDatatype({ type, resolution, elements }: Datatype): types.ColumnType {
  const [first, second] = (elements ?? []).map(typeOfDatatype);
  switch (type.toLowerCase()) {
    case 'string':
      return types.STRING;
    case 'double':
      return types.bare(FLOAT64);
    case 'bool':
    case 'boolean':
      return types.BOOLEAN;
    case 'datetime':
    case 'epoch':
      return !resolution || /^s/i.test(resolution) ? types.DATE_TIME : types.instant(fractionOf(resolution));
    case 'datetime64':
      return types.instant(fractionOf(resolution ?? ''));
    case 'json':
      return types.JSON_TEXT;
    case 'array':
      return first ? types.listOf(first) : types.JSON_TEXT;
    case 'map':
      return first && second ? types.mapOf(first, second) : types.JSON_TEXT;
    default:
      return types.integerNamed(type) ?? types.AS_TEXT;
  }
}

/** Hydrolix documents nothing finer than milliseconds, but a view that says so must not be rounded. */
function fractionOf(resolution: string): TimeUnit {
  return /^n/i.test(resolution) ? 'ns' : /^(u|micro)/i.test(resolution) ? 'us' : 'ms';
}
