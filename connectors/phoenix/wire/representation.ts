/** How Avatica marks the kind of a value. */
export const REP = {
  boolean: 8,
  byte: 9,
  short: 11,
  integer: 12,
  long: 13,
  float: 14,
  double: 15,
  bytes: 20,
  string: 21,
  null: 24,
  decimal: 26,
  array: 27,
} as const;
