import type { StoredKinds } from '../calculation';

export const KINDS: StoredKinds = {};
