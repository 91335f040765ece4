/** Writes a figure as SVG or PNG, in the one theme that all plots share. */
import { readFileSync, writeFileSync } from 'node:fs';
import { extname } from 'node:path';
import type { Config, TopLevelSpec } from 'vega-lite' with { 'resolution-mode': 'import' };
import { RenormError } from '../../errors';
import { memoize } from '../../math/lists';
import { checkPath, replaceFile } from '../files';

/** A Vega-Lite view. */
export type Figure = Readonly<Record<string, unknown>>;

export const PANEL = 300;
/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
export const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000'];

const FONT = 'DejaVu Sans';
const label = { labelFontSize: 11, titleFontSize: 12, titleFontWeight: 'normal' } as const;
const THEME: Config = {
  font: `${FONT}, Verdana, sans-serif`,
  background: 'white',
  padding: 16,
  range: { category: COLOURS },
  axis: { ...label, gridColor: '#e8e8e8' },
  legend: label,
  title: { fontSize: 13, fontWeight: 'normal', subtitleFontSize: 11, subtitleColor: '#555' },
  view: { continuousWidth: PANEL, continuousHeight: PANEL },
  concat: { spacing: 36 },
};

async function svgOf(figure: Figure): Promise<string> {
  const [vega, { compile }] = await Promise.all([import('vega'), import('vega-lite')]);
  const { spec } = compile(figure as unknown as TopLevelSpec, { config: THEME });
  const view = new vega.View(vega.parse(spec), { renderer: 'none' });
  try {
    return await view.toSVG();
  } finally {
    view.finalize();
  }
}

const rasterizer = memoize(async () => {
  const resvg = await import('@resvg/resvg-wasm');
  await resvg.initWasm(readFileSync(require.resolve('@resvg/resvg-wasm/index_bg.wasm')));
  return { Resvg: resvg.Resvg, font: readFileSync(require.resolve('dejavu-fonts-ttf/ttf/DejaVuSans.ttf')) };
});

async function pngOf(svg: string): Promise<Uint8Array> {
  const { Resvg, font } = await rasterizer();
  const renderer = new Resvg(svg, {
    fitTo: { mode: 'zoom', value: 2 },
    font: { fontBuffers: [font], defaultFontFamily: FONT },
  });
  const image = renderer.render();
  try {
    return image.asPng();
  } finally {
    image.free();
    renderer.free();
  }
}

export async function writeFigure(path: string, figure: Figure): Promise<void> {
  checkPath(path);
  const format = extname(path).toLowerCase();
  if (format !== '.svg' && format !== '.png')
    throw new RenormError('invalid-input', `Cannot plot to ${path}. End the name in .svg or .png.`);
  const svg = await svgOf(figure);
  const content = format === '.svg' ? svg : await pngOf(svg);
  replaceFile(path, (draft) => writeFileSync(draft, content));
}
