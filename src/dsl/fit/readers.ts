export const READERS = {};
