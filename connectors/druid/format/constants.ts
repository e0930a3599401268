export type BitmapKind = 'roaring' | 'concise';

export const BLOCK_BYTES = 65_536;
export const CODECS = { lzf: 0x00, lz4: 0x01, zstd: 0x02, noBlocks: 0xfe, uncompressed: 0xff } as const;
export const STRING_FLAGS = { multiValue: 1, multiValueV3: 2, noBitmaps: 4 } as const;

export const ROARING = { cookie: 12_346, runCookie: 12_347, mostInArray: 4096, bitsetBytes: 8192 } as const;
export const CONCISE = { rows: 31, literal: 1 << 31, ones: 1 << 30, countMask: (1 << 25) - 1 } as const;

/** 2^32, for 64-bit integers held as two words. */
export const WORD = 2 ** 32;
