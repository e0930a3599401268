/** The ways in which the contract suite and the random conditions lay out a table. */
export interface TableLayout {
  readonly name: string;
  /** What follows the columns in CREATE TABLE, given a BIGINT column, a text column and the unique BIGINT `id`. */
  clause(number: string, text: string): string;
}

const key = (parts: string) => `CONSTRAINT PK PRIMARY KEY (${parts}))`;

export const LAYOUTS: TableLayout[] = [
  { name: 'plain', clause: () => key('"id"') },
  { name: 'pre-split', clause: (n) => `${key(`${n}, "id"`)} SPLIT ON (CAST(1 AS BIGINT), CAST(2 AS BIGINT))` },
  { name: 'salted', clause: (n) => `${key(`${n}, "id"`)} SALT_BUCKETS=3` },
  {
    name: 'descending',
    clause: (n) => `${key(`${n} DESC, "id" DESC`)} SPLIT ON (x'7FFFFFFFFFFFFFFE', x'7FFFFFFFFFFFFFFF')`,
  },
  { name: 'composite-key', clause: (n, text) => `${key(`${n}, "id" DESC, ${text}`)} GUIDE_POSTS_WIDTH=WIDTH` },
];
