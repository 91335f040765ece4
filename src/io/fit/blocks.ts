/** The parts of a report. */

export interface Table {
  readonly kind: 'table';
  readonly name: string;
  readonly caption: string;
  /** The first column names the rows. */
  readonly header: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

export type Block<Image> =
  | { readonly kind: 'section' | 'subsection' | 'paragraph'; readonly text: string }
  | Table
  | { readonly kind: 'figure'; readonly name: string; readonly caption: string; readonly image: Image };

/** In points, for a PNG that was drawn at twice its size. */
export const widthOf = (png: Buffer): number => png.readUInt32BE(16) / 2;
