/** Tasks and hosts a side, fetched together. */
export const TILE = 40;

/** In pixels. */
export const CELL = 24;
export const HEAD = 124;
