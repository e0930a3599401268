import { countBits, getBit } from '../../../src/columns/bitmap.js';
import { civilDateOf } from '../../../src/columns/calendar.js';
import { bytesOf, type Column, viewOf } from '../../../src/columns/column.js';
import { concatColumns } from '../../../src/columns/concat.js';
import { nullColumn } from '../../../src/columns/constant.js';
import { childFields } from '../../../src/columns/data-type.js';
import { takeColumn } from '../../../src/columns/take.js';
import { invalid, quoted } from '../../../src/common/errors.js';
import { memberPath } from '../schema/ecl-type.js';

/** The column without nulls at any level, and with dates as YYYYMMDD. */
export function storable(given: Column, nullAsDefault: boolean, path: string): Column {
  const { type, length, validity } = given;
  let column = given;
  if (validity && countBits(validity, length) < length) {
    if (!nullAsDefault) {
      const advice = 'Replace it, or set hpcc.null_as_default=true to store zero, false or an empty value';
      throw invalid(`The column ${quoted(path)} holds a null, which ECL does not have. ${advice}`);
    }
    // The slot of a null holds anything, and that of a new null column holds zeros.
    const rows = Uint32Array.from({ length }, (_, row) => (getBit(validity, row) ? row : length));
    column = takeColumn(concatColumns([given, nullColumn(type, 1)]), rows);
  }
  const names = childFields(type).map(({ name }) => (type.kind === 'struct' ? memberPath(path, name) : path));
  const children = column.children?.map((child, at) => storable(child, nullAsDefault, names[at]!));
  return {
    ...column,
    validity: undefined,
    children,
    values: type.kind === 'date' ? dates(given, path) : column.values,
  };
}

function dates(column: Column, path: string): Uint8Array {
  const numbers = viewOf(column, Int32Array).map((days, row) => {
    if (column.validity && !getBit(column.validity, row)) return 0;
    const { year, month, day } = civilDateOf(days);
    if (year < 1 || year > 9999) throw invalid(`The column ${quoted(path)} holds a date outside the years 1 to 9999`);
    return year * 10_000 + month * 100 + day;
  });
  return bytesOf(numbers);
}
