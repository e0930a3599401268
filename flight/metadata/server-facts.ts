import { PATTERN_ESCAPE } from './pattern.js';

/** JDBC casts each value, so the type matters: a number is sent in 32 bits and a bigint in 64. */
export type InfoValue = string | boolean | number | bigint | string[] | Map<number, number[]>;

const words = (text: string): string[] => text.split(' ');
const bits = (...positions: number[]): number => positions.reduce((mask, position) => mask | (1 << position), 0);
const NO_LIMIT = 0n;
const CASE_INSENSITIVE = 1;

/** Flight SQL's SqlInfo by key. JDBC fails on a key that it reads and does not find. */
export function serverFacts(version: string): Record<number, InfoValue> {
  return {
    0: 'Jetway',
    1: version,
    2: '1.5', // The Arrow format
    3: false, // Read only
    4: true, // SQL
    5: false, // Substrait
    8: 0, // Transactions: with any other value, Python's connections would wait for a commit
    9: true, // Cancellation
    10: true, // Bulk ingest
    11: false, // Ingest within a transaction
    100: 0, // Statement timeout
    101: 0, // Transaction timeout
    500: false, // CREATE and DROP of catalogs
    501: false, // ... of schemas
    502: true, // ... of tables
    503: CASE_INSENSITIVE, // Identifiers
    504: '"',
    505: CASE_INSENSITIVE, // Quoted identifiers
    506: true, // Every table can be selected from
    507: 3, // Nulls sort at the end
    508: words('ANTI ASOF CATALOGS EXCLUDE EXPLAIN ILIKE LIMIT OFFSET PIVOT POSITIONAL QUALIFY SEMI SHOW UNPIVOT'),
    509: words(
      'ABS ACOS ASIN ATAN ATAN2 CEILING COS COT DEGREES EXP FLOOR LN LOG10 MOD PI POWER RADIANS ROUND SIGN SIN SQRT TAN',
    ),
    510: words('ASCII CHR CONCAT LCASE LEFT LENGTH LOWER LTRIM REPEAT REPLACE RIGHT RTRIM SUBSTRING TRIM UCASE UPPER'),
    511: words('COALESCE IFNULL NULLIF'),
    512: words(
      'DATE_DIFF DATE_PART DATE_TRUNC DAYNAME DAYOFMONTH DAYOFWEEK HOUR MINUTE MONTH NOW QUARTER SECOND WEEK YEAR',
    ),
    513: PATTERN_ESCAPE,
    514: '', // Extra characters in names
    515: true, // Column aliases
    516: true, // Null plus anything is null
    517: new Map(), // Conversions by JDBC's CONVERT
    518: true, // Table aliases
    519: false, // ... must differ from table names
    520: true, // Expressions in ORDER BY
    521: true, // ORDER BY a column that is not selected
    522: bits(0, 1), // GROUP BY columns that are not selected
    523: true, // LIKE ... ESCAPE
    524: false, // NOT NULL columns
    525: bits(0), // ODBC's minimum grammar
    526: bits(0), // ANSI 92 entry level
    527: false, // Integrity enhancement
    528: bits(1, 2), // Limited and full outer joins
    529: 'schema',
    530: 'procedure',
    531: 'catalog',
    532: true, // The catalog comes first in a name
    533: 0, // Schemas in procedure calls, index definitions and privileges
    534: 0, // Catalogs in the same
    535: 0, // Positioned DELETE and UPDATE
    536: false, // SELECT FOR UPDATE
    537: false, // Stored procedures
    538: bits(0, 1, 2, 3), // Subqueries in comparisons, EXISTS, IN and quantifiers
    539: true, // Correlated subqueries
    540: bits(0, 1), // UNION and UNION ALL
    ...Object.fromEntries(Array.from({ length: 21 }, (_, index) => [541 + index, NO_LIMIT])), // Lengths and counts
    556: false, // The row size limit counts blobs
    562: 0n, // Default isolation: none
    563: false, // Transactions
    564: bits(0), // Isolation levels: none
    565: false, // DDL commits a transaction
    566: false, // DDL is ignored in a transaction
    567: bits(1), // Result sets: forward only
    568: 0, // Concurrency of an unspecified result set
    569: bits(1), // ... of a forward-only one: read only
    570: 0, // ... of the two scrolling kinds
    571: 0,
    572: true, // Batch updates
    573: false, // Savepoints
    574: false, // Named parameters of callable statements
    575: false, // Locators update a copy
    576: false, // Stored functions through CALL
  };
}
