/** Jetway's own files, relative to the catalog. docs/parquet.md describes them. */
export const OWN = '.jetway';
export const LOCK = `${OWN}/lock`;
export const JOURNAL = `${OWN}/journal.json`;
/** A folder for each upload. */
export const STAGING = `${OWN}/staging`;
/** A folder for each commit. Outside a commit, and once the journal is settled, all of it is rubbish. */
export const WORK = `${OWN}/work`;
/** A file for each shared write that was committed. */
export const COMMITTED = `${OWN}/committed`;
export const FORMAT_VERSION = 1;
